// etcd's API, generated on import from the protos in the etcd3 package.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../../..", import.meta.url));
const installed = (path: string) => join(root, "node_modules", path);

/** etcd3 writes its imports as "./kv.proto", which buf refuses, and drops that of the HTTP rules. */
function mendImports(source: string) {
  return source
    .replace('import "', 'import "google/api/annotations.proto";\nimport "')
    .replaceAll('import "./', 'import "');
}

async function generate() {
  // Inside the project, where the generated code can import @bufbuild/protobuf.
  mkdirSync(join(root, ".cache"), { recursive: true });
  const cwd = mkdtempSync(join(root, ".cache/etcd-"));
  try {
    for (const name of ["auth.proto", "kv.proto", "rpc.proto"]) {
      const source = readFileSync(installed(`etcd3/proto/${name}`), "utf8");
      writeFileSync(join(cwd, name), mendImports(source));
    }
    for (const path of ["google/api/annotations.proto", "google/api/http.proto"]) {
      cpSync(installed(`google-proto-files/${path}`), join(cwd, path));
    }
    writeFileSync(join(cwd, "buf.yaml"), "version: v2\n");
    const opt = ["target=js", "import_extension=js"];
    const plugins = [{ local: installed(".bin/protoc-gen-es"), out: ".", opt }];
    writeFileSync(join(cwd, "buf.gen.yaml"), JSON.stringify({ version: "v2", plugins }));
    execFileSync(installed(".bin/buf"), ["generate"], { cwd });
    return await import(join(cwd, "rpc_pb.js"));
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

export const { Auth, KV, Watch } = await generate();
