// Times the import of packages, each time in a new process, as on a cold start.
import { execFileSync } from "node:child_process";

export type ModuleFormat = "module" | "commonjs";

export interface ImportTime {
  wallMs: number;
  /** Of all the process's threads. A busy machine changes this less than it does the wall time. */
  cpuMs: number;
}

/** Node's own start is left out. `protokeel` resolves to this repository's dist/. */
export function timeImport(packages: string[], format: ModuleFormat): ImportTime {
  const load = format === "module" ? "await import" : "require";
  const program = `
    const cpuAtStart = process.cpuUsage();
    const start = process.hrtime.bigint();
    ${packages.map((name) => `${load}("${name}");`).join("\n")}
    const wallMs = Number(process.hrtime.bigint() - start) / 1e6;
    const { user, system } = process.cpuUsage(cpuAtStart);
    console.log(JSON.stringify({ wallMs, cpuMs: (user + system) / 1000 }));`;
  const args = [`--input-type=${format}`, "--eval", program];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
}
