import { protocols } from "../../explore/settings.js";
import type { ConformanceFlags } from "../../suite/command.js";
import { file } from "../input.js";
import type { OwnAction } from "../shell.js";

function seconds(value: string): number {
  if (Number(value) > 0 && Number(value) <= 86_400) return Number(value);
  throw new Error("Use a number of seconds above 0, up to a day.");
}

function count(value: string): number {
  if (/^[1-9]\d{0,2}$/.test(value)) return Number(value);
  throw new Error("Use a whole number from 1 to 999.");
}

export const conformanceAction: OwnAction<ConformanceFlags & { driver?: string[] }> = {
  name: "conformance",
  summary: "check how a client handles deadlines, retries, auth, errors and streams",
  only: "command",
  args: {
    driver: {
      help: "the program that drives the client, and its arguments",
      optional: true,
      repeat: true,
      complete: "file",
    },
  },
  flags: {
    cases: {
      ...file,
      value: "path",
      help: "also run the cases in this folder or file",
      repeat: true,
    },
    builtIn: { help: "leave out the cases that come with protokeel", default: true },
    name: {
      value: "text",
      help: "only cases whose name has this in it; * is a wildcard",
      repeat: true,
    },
    rule: {
      value: "ids",
      help: "only cases for these rules, such as R2,A*",
      repeat: true,
      parse: (text) => text.split(",").map((one) => one.trim()),
    },
    protocol: { value: "names", help: "only these protocols", choices: protocols, repeat: true },
    codec: { value: "names", help: "only these codecs", choices: ["proto", "json"], repeat: true },
    knownFailing: { ...file, help: "cases that must fail, one a line; a pass is then a failure" },
    list: { help: "list the cases and run nothing" },
    json: { help: "print the report as JSON" },
    junit: { ...file, help: "write a JUnit XML report" },
    html: { ...file, help: "write a page with a matrix of rules by clients" },
    compare: { ...file, help: "add a JSON report to that page; needs no driver", repeat: true },
    jobs: { value: "count", help: "how many cases run at once", parse: count, default: 32 },
    caseTimeout: {
      value: "seconds",
      help: "how long one case may take",
      parse: seconds,
      default: 20,
    },
    driverTimeout: {
      value: "seconds",
      help: "how long the driver may take to start or to answer",
      parse: seconds,
      default: 15,
    },
    bail: { help: "start no more cases after a failure" },
    verbose: { help: "show the driver's standard error" },
  },
  advice: "The driver and its own flags go after --.",
  examples: ["protokeel conformance --rule R2 -- python driver.py"],
  async run({ driver = [], ...flags }, { out }) {
    const { conformance } = await import("../../suite/command.js");
    const unset = { cases: [], name: [], rule: [], compare: [] };
    const hasPassed = await conformance(driver, { ...unset, ...flags }, (line) => out.warn(line));
    return hasPassed ? 0 : 1;
  },
};
