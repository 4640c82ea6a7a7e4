// What a Node client costs before its first call.
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { timeImport } from "./import-time.js";
import { quantile } from "./measure.js";

/** The exports that each client needs, by package. */
const needs: Record<string, Record<string, string>> = {
  "grpc-js": {
    "@grpc/grpc-js": "makeClientConstructor, credentials",
    "@grpc/proto-loader": "loadSync",
  },
  protokeel: { protokeel: "createClient, cachedToken" },
  "connect-node": {
    "@connectrpc/connect": "createClient",
    "@connectrpc/connect-node": "createGrpcTransport",
  },
  "nice-grpc": {
    "nice-grpc": "createChannel, createClientFactory",
    "nice-grpc-client-middleware-retry": "retryMiddleware",
    "@bufbuild/protobuf/wire": "BinaryReader, BinaryWriter",
  },
};

async function bundleBytes(exports: Record<string, string>): Promise<number> {
  const contents = Object.entries(exports).map(
    ([from, names]) => `export { ${names} } from "${from}";`,
  );
  const { outputFiles } = await build({
    stdin: { contents: contents.join("\n"), resolveDir: process.cwd() },
    bundle: true,
    minify: true,
    platform: "node",
    format: "esm",
    write: false,
    logLevel: "error",
  });
  return gzipSync(Buffer.concat(outputFiles.map((file) => file.contents)), { level: 9 }).length;
}

/** The rows of a table: the client, its import time in a new process, and its size in a bundle for Node. */
export async function footprints(rounds: number): Promise<string[][]> {
  const clients = Object.entries(needs).map(([name, exports]) => ({
    name,
    exports,
    times: [] as number[],
  }));
  for (let round = 0; round < rounds; round++) {
    for (const { exports, times } of clients)
      times.push(timeImport(Object.keys(exports), "module").wallMs);
  }
  return Promise.all(
    clients.map(async ({ name, exports, times }) => [
      name,
      `${quantile(times, 0.5).toFixed(0)} ms`,
      `${((await bundleBytes(exports)) / 1000).toFixed(0)} kB`,
    ]),
  );
}
