import { join } from "node:path";
import { pythonCommand } from "../../test/system/sdk/python/tools.js";
import type { Contender } from "./measure.js";
import { benchSdk, besideConnect } from "./sdk.js";

export function pythonClients(flavor: "async" | "sync"): Contender[] {
  const worker = join(import.meta.dirname, "python", `${flavor}_worker.py`);
  return besideConnect("connectrpc", [...pythonCommand(join(benchSdk("python"), "src")), worker]);
}
