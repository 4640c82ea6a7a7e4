// Generates SDKs for an API of 200 methods and for one of 2,000, each method with comments and
// messages of its own. Fails if the larger takes more than ten times as long, give or take noise.
// Each API is one file, except for TypeScript: protoplugin's time grows with the square of a file's
// size. There the API is in files of 100 methods, and the cost of one large file is only reported.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { generate } from "../src/tools/generate/generate.js";
import { loadSchema } from "../src/tools/schema/schema.js";

const maxRatio = 15;
const languages = process.argv[2]?.split(",") ?? ["ts", "go", "python", "service-config"];

function protoWith(methods: number, packageName: string): string {
  const each = (line: (i: number) => string): string =>
    Array.from({ length: methods }, (_, i) => line(i)).join("\n");
  return `syntax = "proto3";
package ${packageName};
import "protokeel/v1/options.proto";
service BigService {
${each(
  (i) => `  // Lists things of kind ${i}.
  rpc List${i}(Request${i}) returns (Response${i}) { option (protokeel.v1.method).idempotent = true; }`,
)}
}
${each(
  (i) => `// A request.
message Request${i} {
  // Where to go on.
  string page_token = 1;
}
// A response.
message Response${i} { repeated Request${i} things = 1; string next_page_token = 2; }`,
)}
`;
}

/** From the .proto files to the package's text. */
function seconds(lang: string, methods: number, methodsPerFile = methods): number {
  const folder = mkdtempSync(join(tmpdir(), "protokeel-bench-"));
  try {
    for (let i = 0; i < methods / methodsPerFile; i++)
      writeFileSync(join(folder, `big${i}.proto`), protoWith(methodsPerFile, `big.part${i}.v1`));
    const start = performance.now();
    generate(loadSchema(folder), { lang: [lang] }, () => {});
    return (performance.now() - start) / 1000;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

for (const lang of languages) {
  seconds(lang, 1); // Installs and loads the tools.
  const methodsPerFile = lang === "ts" ? 100 : undefined;
  const small = seconds(lang, 200, methodsPerFile);
  const large = seconds(lang, 2000, methodsPerFile);
  console.log(
    `${lang}: 200 methods in ${small.toFixed(1)} s, 2,000 in ${large.toFixed(1)} s: ` +
      `${(large / small).toFixed(1)}x (at most ${maxRatio}x)`,
  );
  if (!(large / small <= maxRatio)) process.exitCode = 1;
  if (lang !== "ts") continue;
  for (const methods of [200, 500])
    console.log(`ts: one file of ${methods} methods in ${seconds(lang, methods).toFixed(1)} s`);
}
