// The tests are not type-checked, so this one runs the compiler on code that must and must not compile.
import { fileURLToPath } from "node:url";
import ts from "typescript";
import { expect, test } from "vitest";

test("pagers, operations, resumable streams and reasons have their types", {
  timeout: 120_000,
}, () => {
  const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
  const config = ts.getParsedCommandLineOfConfigFile(path("../tsconfig.json"), {}, ts.sys);
  const sample = path("support/typed-usage.ts");
  const program = ts.createProgram([sample], config.options);
  const problems = ts.getPreEmitDiagnostics(program, program.getSourceFile(sample));
  expect(ts.formatDiagnostics(problems, ts.createCompilerHost({}))).toBe("");
});
