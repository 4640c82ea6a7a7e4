// OpenFGA, from its Go module, behind ../openfga-server.
import { join } from "node:path";
import { create, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { createTransport } from "protokeel";
import { reflect } from "../../../src/tools/explore/reflection.js";
import { withImports } from "../../../src/tools/generate/descriptors.js";
import { buildGoProgram } from "./go-servers.js";
import { startServer } from "./server-process.js";

export const openFgaSource = join(import.meta.dirname, "../openfga-server");

export async function startOpenFga() {
  const { url: urls, stop } = await startServer(await buildGoProgram(openFgaSource), []);
  const [grpcUrl, restUrl] = urls.split(" ");
  return { grpcUrl, restUrl, stop, descriptorSet: () => descriptorSet(grpcUrl) };
}

/** The service's file and its imports, by reflection. */
async function descriptorSet(baseUrl: string) {
  const transport = createTransport({ baseUrl, protocol: "grpc" });
  const { registry } = await reflect(transport, {}, console.warn).finally(() => transport.close());
  const files = withImports([registry.getService("openfga.v1.OpenFGAService").file]);
  const file = files.map(({ proto }) => proto);
  return toBinary(FileDescriptorSetSchema, create(FileDescriptorSetSchema, { file }));
}
