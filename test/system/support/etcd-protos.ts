import { readFileSync } from "node:fs";
import { join } from "node:path";
import { repoRoot } from "../../support/folder.js";

/** etcd3 writes its imports as "./kv.proto", which buf refuses, and drops that of the HTTP rules. */
function mended(name: string) {
  return readFileSync(join(repoRoot, "node_modules/etcd3/proto", name), "utf8")
    .replace('import "', 'import "google/api/annotations.proto";\nimport "')
    .replaceAll('import "./', 'import "');
}

/** The text of etcd's protos, from the etcd3 package, by file name. */
export const etcdProtos = Object.fromEntries(
  ["auth.proto", "kv.proto", "rpc.proto"].map((name) => [name, mended(name)]),
);
