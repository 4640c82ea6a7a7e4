// etcd's services, compiled on import.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { loadSchema } from "../../../src/tools/schema/schema.js";
import { writeFiles } from "../../support/folder.js";
import { etcdProtos } from "./etcd-protos.js";

const folder = mkdtempSync(join(tmpdir(), "protokeel-etcd-"));
writeFiles(folder, etcdProtos);
const { registry } = loadSchema(folder);
rmSync(folder, { recursive: true });

export const [Auth, KV, Watch] = ["Auth", "KV", "Watch"].map((name) =>
  registry.getService(`etcdserverpb.${name}`),
);
