// Measures what the core adds to a browser bundle of bare Connect, and REST to that. Fails past a limit.
import { gzipSync } from "node:zlib";
import { build } from "esbuild";

// The target for the core is 12 kB. Plain code misses it, and this limit stops it from growing unseen.
const limitBytes = 13_500;
const restLimitBytes = 12_000;

const service = 'import { EchoService } from "./gen/protokeel/test/v1/test_pb.js";';
// What an app would have had without us: the Connect protocol alone.
const bare = `${service}
  import { createClient } from "@connectrpc/connect";
  import { createConnectTransport } from "@connectrpc/connect-web";
  globalThis.client = createClient(EchoService, createConnectTransport({ baseUrl: "/" }));`;
const core = `${service}
  import { cachedToken, createClient, SdkError } from "./src/web.js";
  globalThis.client = createClient(EchoService, { baseUrl: "/", auth: cachedToken(logIn) });
  globalThis.SdkError = SdkError;`;
const rest = `${core}
  import { createRestTransport } from "./src/transports/rest/index.js";
  globalThis.transport = createRestTransport({ baseUrl: "/" });`;

async function gzippedSize(contents: string): Promise<number> {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: process.cwd() },
    bundle: true,
    minify: true,
    format: "esm",
    platform: "browser",
    target: "es2022",
    write: false,
  });
  return gzipSync(Buffer.concat(outputFiles.map((file) => file.contents)), { level: 9 }).length;
}

const bareBytes = await gzippedSize(bare);
const added = (await gzippedSize(core)) - bareBytes;
console.log(
  `bare Connect: ${bareBytes} bytes gzipped; the core adds ${added} (limit ${limitBytes})`,
);
const restAdded = (await gzippedSize(rest)) - bareBytes - added;
console.log(`protokeel/rest adds ${restAdded} to that (limit ${restLimitBytes})`);
if (added > limitBytes || restAdded > restLimitBytes) process.exitCode = 1;
