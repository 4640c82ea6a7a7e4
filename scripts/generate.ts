// Writes gen/ from the protos, and the command reference from the actions. With --check, fails if
// gen/ differs from what it would write. A test checks the reference.
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";

const googleFiles = [
  "api/annotations",
  "api/field_behavior",
  "api/field_info",
  "api/http",
  "api/httpbody",
  "api/client",
  "api/launch_stage",
  "longrunning/operations",
  "rpc/error_details",
  "rpc/status",
].flatMap((name) => ["--path", `node_modules/google-proto-files/google/${name}.proto`]);

const reflection = "node_modules/@grpc/reflection/build/proto";

function buf(args: string[], input?: Buffer): Buffer {
  return execFileSync("buf", args, { input, stdio: ["pipe", "pipe", "inherit"] });
}

function generate(root: string): void {
  buf(["generate", "--output", root]);
  for (const files of [googleFiles, ["--path", `${reflection}/grpc`]]) {
    // Without source info the output holds an outside schema and none of its text.
    const image = buf(["build", "--exclude-source-info", ...files, "--output", "-"]);
    buf(["generate", "--output", root, "-"], image);
  }
}

function readTree(folder: string): Map<string, string> {
  const entries = existsSync(folder)
    ? readdirSync(folder, { recursive: true, withFileTypes: true })
    : [];
  const paths = entries.filter((e) => e.isFile()).map((e) => join(e.parentPath, e.name));
  return new Map(paths.map((path) => [relative(folder, path), readFileSync(path, "utf8")]));
}

if (process.argv.includes("--check")) {
  const scratch = mkdtempSync(join(tmpdir(), "protokeel-gen-"));
  generate(scratch);
  const [have, want] = [readTree("gen"), readTree(join(scratch, "gen"))];
  rmSync(scratch, { recursive: true });
  const names = new Set([...have.keys(), ...want.keys()]);
  const stale = [...names].filter((name) => have.get(name) !== want.get(name));
  if (stale.length > 0) {
    console.error(`gen/ is out of date; run "npm run generate":\n  ${stale.join("\n  ")}`);
    process.exitCode = 1;
  }
} else {
  rmSync("gen", { recursive: true, force: true });
  generate(".");
  const { actions } = await import("../src/tools/cli/actions/index.js");
  const { referenceOf } = await import("../src/tools/cli/reference.js");
  writeFileSync("docs/cli-reference.md", referenceOf(actions));
}
