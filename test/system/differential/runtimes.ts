import * as go from "../sdk/go.js";
import * as python from "../sdk/python.js";
import { typeScriptDriver } from "../support/drivers.js";

const otherPaths = "test/system/differential/node-driver.ts";

/** Each way in which a reply gets read. */
export const runtimes = {
  node: { command: () => typeScriptDriver("conformance/drivers/node.ts"), hasSockets: true },
  "node-grpc": { command: () => typeScriptDriver(otherPaths, "grpc"), hasSockets: true },
  "node-fetch": { command: () => typeScriptDriver(otherPaths, "fetch"), hasSockets: false },
  chromium: {
    command: () => typeScriptDriver("conformance/drivers/chromium.ts"),
    hasSockets: false,
  },
  go: { command: () => go.driverCommand(), hasSockets: true },
  python: { command: () => python.driverCommand("sync"), hasSockets: true },
  "python-async": { command: () => python.driverCommand("async"), hasSockets: true },
};

export type RuntimeName = keyof typeof runtimes;
export const runtimeNames = Object.keys(runtimes) as RuntimeName[];
