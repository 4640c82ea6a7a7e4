import { Command, InvalidArgumentError } from "commander";
import type { ConformanceFlags } from "../../conformance/command.js";
import { each, listOf } from "./flags.js";

function seconds(value: string): number {
  if (Number(value) > 0 && Number(value) <= 86_400) return Number(value);
  throw new InvalidArgumentError("Use a number of seconds above 0, up to a day.");
}

function count(value: string): number {
  if (/^[1-9]\d{0,2}$/.test(value)) return Number(value);
  throw new InvalidArgumentError("Use a whole number from 1 to 999.");
}

export function conformanceCommand(): Command {
  return new Command("conformance")
    .description("check how a client handles deadlines, retries, auth, errors and streams")
    .usage("[options] -- DRIVER...")
    .argument("[DRIVER...]", "the program that drives the client, and its arguments")
    .option("--cases <path>", "also run the cases in this folder or file; repeatable", each)
    .option("--no-built-in", "leave out the cases that come with protokeel")
    .option(
      "--name <text>",
      "only cases whose name has this in it; * is a wildcard; repeatable",
      each,
    )
    .option("--rule <ids>", "only cases for these rules, such as R2,A*", listOf())
    .option(
      "--protocol <names>",
      "only these of connect, grpc, grpc-web",
      listOf("connect", "grpc", "grpc-web"),
    )
    .option("--codec <names>", "only these of proto, json", listOf("proto", "json"))
    .option("--known-failing <file>", "cases that must fail, one a line; a pass is then a failure")
    .option("--list", "list the cases and run nothing")
    .option("--json", "print the report as JSON")
    .option("--junit <file>", "write a JUnit XML report")
    .option("--html <file>", "write a page with a matrix of rules by clients")
    .option("--compare <file>", "add a JSON report to that page; repeatable; needs no driver", each)
    .option("--jobs <count>", "how many cases run at once", count, 32)
    .option("--case-timeout <seconds>", "how long one case may take", seconds, 20)
    .option(
      "--driver-timeout <seconds>",
      "how long the driver may take to start or to answer",
      seconds,
      15,
    )
    .option("--bail", "start no more cases after a failure")
    .option("--verbose", "show the driver's standard error")
    .showHelpAfterError(
      "The driver and its own flags go after --. See protokeel conformance --help.",
    )
    .action(async (driver: string[], flags: ConformanceFlags) => {
      const { conformance } = await import("../../conformance/command.js");
      const unset = { cases: [], name: [], rule: [], compare: [] };
      if (!(await conformance(driver, { ...unset, ...flags }))) process.exitCode = 1;
    });
}
