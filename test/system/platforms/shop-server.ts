import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createHttp2Server, createSecureServer } from "node:http2";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { createFileRegistry, fromBinary, fromJson, toJson } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { Code, ConnectError, createClient, createRouterTransport } from "@connectrpc/connect";
import { connectNodeAdapter } from "@connectrpc/connect-node";
import { inject } from "vitest";
import { ErrorInfoSchema } from "../../../gen/google/rpc/error_details_pb.js";
import { issue } from "../../../src/tools/scripted-server/certificates.js";
import { listen } from "../../support/listen.js";

const descriptors = readFileSync(join(inject("consumer").app, "shop.binpb"));
const service = createFileRegistry(fromBinary(FileDescriptorSetSchema, descriptors)).getService(
  "shop.v1.ShopService",
);
const items = ["a", "b", "c"].map((name) => ({ name }));
const reason = { reason: "NO_SUCH_ITEM", domain: "shop.test" };

function shopRoutes() {
  let flakyCalls = 0;
  const keys = new Set<string>();
  const handlers = {
    getItem({ name }, { requestHeader }) {
      if (name === "missing") {
        const details = [{ desc: ErrorInfoSchema, value: reason }];
        throw new ConnectError("no such item", Code.NotFound, {}, details);
      }
      if (name === "flaky" && ++flakyCalls % 2) throw new ConnectError("busy", Code.Unavailable);
      return { note: `${name} for ${requestHeader.get("authorization") ?? "anyone"}` };
    },
    // Only a retry that has the key of its first attempt succeeds.
    addItem(_, { requestHeader }) {
      const key = requestHeader.get("idempotency-key");
      if (keys.has(key)) return { note: key };
      keys.add(key);
      throw new ConnectError("ask again", Code.Unavailable);
    },
    listItems({ pageSize, pageToken }) {
      const end = Number(pageToken) + pageSize;
      const nextPageToken = end < items.length ? `${end}` : "";
      return { items: items.slice(Number(pageToken), end), nextPageToken };
    },
    async *watchItems() {
      yield* items;
    },
    chat: (requests) => requests,
  };
  return (router) => router.service(service, handlers);
}

/** Serves `/rest/Method` as a gateway would. Like Google's, it refuses an unknown query parameter. */
async function serveRest(shop, request, response) {
  const { pathname, searchParams } = new URL(request.url, "http://localhost");
  const method = service.methods.find(({ name }) => pathname === `/rest/${name}`);
  response.setHeader("content-type", "application/json");
  try {
    const input = request.method === "GET" ? Object.fromEntries(searchParams) : await json(request);
    const headers = Object.entries(request.headers).filter(([name]) => /^(auth|idem)/.test(name));
    const reply = await shop[method.localName](fromJson(method.input, input), { headers });
    if (method.methodKind === "unary") response.write(JSON.stringify(toJson(method.output, reply)));
    else
      for await (const message of reply)
        response.write(`${JSON.stringify({ result: toJson(method.output, message) })}\n`);
  } catch (thrown) {
    const error = ConnectError.from(thrown, Code.InvalidArgument);
    const details = error
      .findDetails(ErrorInfoSchema)
      .map(() => ({ "@type": "type.googleapis.com/google.rpc.ErrorInfo", ...reason }));
    response.statusCode = { [Code.NotFound]: 404, [Code.Unavailable]: 503 }[error.code] ?? 400;
    response.write(JSON.stringify({ code: error.code, message: error.rawMessage, details }));
  }
  response.end();
}

/** Over HTTP/2 this is a reset with NO_ERROR and no END_STREAM, the hardest cut to see. */
const hangUp = (request) => (request.stream ?? request.socket).destroy();

/** Sends the start of a reply, which could pass for a whole one, and then calls `cut`. */
function sendStart(request, response, cut) {
  const type = request.headers["content-type"] ?? "application/json";
  const item = Buffer.from(type.endsWith("json") ? '{"name":"a"}' : "\x0a\x01a");
  let start: Buffer | string = item;
  if (request.url === "/rest/WatchItems") start = `{"result":${item}}\n`;
  else if (/grpc|connect/.test(type)) start = Buffer.from([0, 0, 0, 0, item.length, ...item]);
  response.writeHead(200, { "content-type": type });
  response.write(start, () => setTimeout(cut, 10, request));
}

const faults = {
  hang() {},
  "hang-up": hangUp,
  cut: (request, response) => sendStart(request, response, hangUp),
  "cut-session": (request, response) =>
    sendStart(request, response, () => request.stream.session.destroy()),
};

/**
 * Serves the shop until the test ends. Gives the URL of its HTTP/1.1 port, and the options for each
 * way to reach it: those that `fetch` has, and those that need Node's sockets.
 *
 * @param paths handlers for other paths
 */
export async function startShop(paths = {}) {
  const routes = shopRoutes();
  const adapter = connectNodeAdapter({ routes });
  const inMemory = createClient(service, createRouterTransport(routes));
  const handle = (request, response) => {
    const special = faults[request.headers["x-fault"]] ?? paths[request.url];
    if (special) request.on("end", () => special(request, response)).resume();
    else if (request.url.startsWith("/rest/")) serveRest(inMemory, request, response);
    else adapter(request, response);
  };
  const authority = issue("Test authority");
  const { cert, key } = issue("shop.test", authority);
  const { url } = await listen(createServer(handle));
  const http2 = await listen(createHttp2Server(handle));
  const { port } = await listen(createSecureServer({ cert, key, allowHTTP1: true }, handle));
  const secure = {
    baseUrl: `https://127.0.0.1:${port}`,
    tls: { ca: authority.cert, servername: "shop.test" },
  };
  const fetchWires = {
    connect: { baseUrl: url },
    "connect in JSON": { baseUrl: url, useBinaryFormat: false },
    "grpc-web": { baseUrl: url, protocol: "grpc-web" },
    rest: { baseUrl: url, protocol: "rest" },
  };
  const nodeWires = {
    ...fetchWires,
    "connect over TLS": secure,
    "connect over HTTP/2": { baseUrl: http2.url, httpVersion: "2" },
    grpc: { baseUrl: http2.url, protocol: "grpc" },
    "grpc over TLS": { ...secure, protocol: "grpc" },
  };
  return { url, fetchWires, nodeWires };
}
