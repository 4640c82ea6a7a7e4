// The port, the command, and clients that are not ours.
import { request as httpRequest } from "node:http";
import { join } from "node:path";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { fromBinary } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import * as grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import { expect, onTestFinished, test } from "vitest";
import { collect } from "../../support/clients.js";
import { repoRoot } from "../../support/folder.js";
import { jsonOf, printed, refusal, start } from "../cli/support/run.js";
import { awkward, awkwardProtos, fileWith, mockOf, orders, ordersProtos } from "./support.js";

const getOrder = "/orders.v1.OrderService/GetOrder";
const json = { "content-type": "application/json" };

/** Unlike fetch, this sends any Host. */
function send(url: string, headers = {}, method = "GET", body?: string | Uint8Array) {
  return new Promise<{ status: number; headers: object; text: string }>((resolve, reject) => {
    httpRequest(url, { method, headers }, async (response) => {
      const text = Buffer.concat(await collect(response)).toString();
      resolve({ status: response.statusCode, headers: response.headers, text });
    })
      .on("error", reject)
      .end(body);
  });
}

function grpcJs(url: string, file: string, service: string, options = {}) {
  const Client = grpc.makeClientConstructor(loadSync(file)[service] as never, service);
  const client = new Client(new URL(url).host, grpc.credentials.createInsecure(), {
    "grpc.enable_http_proxy": 0,
    ...options,
  });
  onTestFinished(() => client.close());
  return client;
}

test("the command prints its URL, serves call through reflection, logs, and ends on Ctrl-C", async () => {
  const policy = fileWith("policies: { orders.v1.OrderService/GetOrder: { timeout_ms: 4321 } }");
  const fixtures = fileWith("methods: { CancelOrder: { delay_ms: 600000 } }");
  const mock = start(["mock", ordersProtos, "--policy", policy, "--fixtures", fixtures]);
  onTestFinished(mock.interrupt);
  await mock.shows("stdout", /^http:\/\/127\.0\.0\.1:\d+\n$/);
  const url = mock.written.stdout.trim();
  expect(await jsonOf(`call ${url} GetOrder name=orders/5`)).toMatchObject({ name: "orders/5" });
  const described = await printed(`describe ${url} OrderService/GetOrder`);
  expect(described).toContain("Returns one order.");
  expect(described).toContain("4321");
  expect(await refusal(["mock", ordersProtos, "-p", new URL(url).port])).toContain("it is in use");

  const waiting = send(`${url}/v1/orders/1:cancel`, json, "POST", "{}").catch(
    (error) => error.code,
  );
  await send(`${url}/v1/orders/1`);
  mock.interrupt();
  const { status, stderr } = await mock.done;
  expect(status).toBe(0);
  expect(stderr).toContain("orders.v1.OrderService/GetOrder: ok\n");
  expect(await waiting).toBe("ECONNRESET");
});

test.each([
  ["--port 65536", "from 0 to 65535"],
  ["--seed x", "a whole number"],
])("%s is bad usage", async (flag, expected) => {
  expect(await refusal(`mock protos ${flag}`)).toContain(expected);
});

test("grpc-js makes every kind of call, compressed too, and gets errors", async () => {
  const fixtures = fileWith(
    "methods: { Grow: { request: { text: no }, error: { code: aborted, message: café 100% } } }",
  );
  const { url } = await mockOf(awkward(), { fixtures });
  const odd = grpcJs(url, join(awkwardProtos, "modern.proto"), "odd.Odd", {
    "grpc.default_compression_algorithm": grpc.compressionAlgorithms.gzip,
  });
  const grow = promisify(odd.Grow.bind(odd));
  expect((await grow({})).children).toHaveLength(2);
  await expect(grow({ text: "no" })).rejects.toMatchObject({
    code: grpc.status.ABORTED,
    details: "café 100%",
  });
  const uploaded = await promisify((done) => odd.Upload(done).end({ text: "up" }))();
  expect(uploaded).toEqual({ text: "up" });
  const chat = odd.Chat();
  chat.write({ text: "a" });
  chat.end({ text: "b" });
  expect(await collect(chat)).toEqual([{ text: "a" }, { text: "b" }]);

  const stranger = grpcJs(
    (await mockOf(orders())).url,
    join(awkwardProtos, "legacy.proto"),
    "odd.Legacy",
  );
  await expect(promisify(stranger.Get.bind(stranger))({})).rejects.toMatchObject({
    code: grpc.status.UNIMPLEMENTED,
  });
});

test.each(["v1", "v1alpha"])(
  "reflection %s finds services, symbols and extensions",
  async (version) => {
    const name = `grpc.reflection.${version}.ServerReflection`;
    const file = join(
      repoRoot,
      `node_modules/@grpc/reflection/build/proto/grpc/reflection/${version}/reflection.proto`,
    );
    const call = grpcJs((await mockOf(awkward())).url, file, name).ServerReflectionInfo();
    for (const question of [
      { listServices: "" },
      { allExtensionNumbersOfType: "odd.Record" },
      { fileContainingSymbol: "odd.Nothing" },
      { fileContainingSymbol: "odd.Odd.Chat" },
      { fileContainingSymbol: "odd.Record.FIRST" },
      { fileContainingExtension: { containingType: "odd.Record", extensionNumber: 100 } },
      { fileByFilename: "edition.proto" },
    ])
      call.write(question);
    const [list, numbers, missing, ...found] = await collect<never>(call.end());
    expect(list.listServicesResponse.service).toEqual(
      expect.arrayContaining([{ name: "odd.Legacy" }, { name }]),
    );
    expect(numbers.allExtensionNumbersResponse.extensionNumber).toEqual([100]);
    expect(missing.errorResponse.errorCode).toBe(grpc.status.NOT_FOUND);
    const files = found.map(({ fileDescriptorResponse }) =>
      fileDescriptorResponse.fileDescriptorProto.map(
        (bytes) => fromBinary(FileDescriptorProtoSchema, bytes).name,
      ),
    );
    expect(files.map(([first]) => first)).toEqual([
      "modern.proto",
      "legacy.proto",
      "legacy.proto",
      "edition.proto",
    ]);
    expect(files[0]).toContain("google/protobuf/struct.proto");
  },
);

test("Connect's GET is answered for a method with no side effects", async () => {
  const { url } = await mockOf(orders());
  const query = `?connect=v1&encoding=json&message=${encodeURIComponent('{"name":"orders/3"}')}`;
  expect(JSON.parse((await send(url + getOrder + query)).text).name).toBe("orders/3");
  expect((await send(`${url}/orders.v1.OrderService/CancelOrder${query}`)).status).toBe(405);
});

test("pages of this machine and of --allow-origin may call, and no others", async () => {
  const { url } = await mockOf(orders(), {
    allowOrigins: ["https://app.example.com/", "capacitor://localhost"],
  });
  const order = `${url}/v1/orders/1`;
  for (const origin of [
    "http://localhost:5173",
    "http://[::1]:3000",
    "https://app.example.com",
    "capacitor://localhost",
  ]) {
    const asking = {
      origin,
      "access-control-request-method": "PATCH",
      "access-control-request-headers": "x-a",
    };
    expect((await send(order, asking, "OPTIONS")).headers).toMatchObject({
      "access-control-allow-origin": origin,
      "access-control-allow-methods": "PATCH",
      "access-control-allow-headers": "x-a",
    });
    expect(await send(order, { origin })).toMatchObject({
      status: 200,
      headers: { "access-control-allow-origin": origin },
    });
  }
  for (const host of ["localhost:1", "10.0.2.2:8080", "app.example.com"])
    expect((await send(order, { host })).status).toBe(200);
  for (const headers of [
    { origin: "https://localhost.example.com" },
    { origin: "null" },
    { host: "other.example.com" },
  ])
    expect(await send(order, headers)).toMatchObject({
      status: 403,
      text: expect.stringContaining("--allow-origin"),
    });

  const open = await mockOf(orders(), { allowOrigins: ["*"] });
  expect((await send(`${open.url}/v1/orders/1`, { origin: "null" })).status).toBe(200);
  await expect(mockOf(orders(), { allowOrigins: ["app.example.com"] })).rejects.toThrow(
    "must be * or an origin",
  );
});

test.each([
  [
    "/orders.v1.OrderService/GetOdrer",
    json,
    "{}",
    404,
    "did you mean orders.v1.OrderService/GetOrder?",
  ],
  ["/v1/orders/1", json, "{}", 405, "takes GET"],
  ["/v1/orders", json, "{", 400, "cannot be read"],
  [getOrder, { "content-type": "text/plain" }, "{}", 415, "must be one of application/json"],
  [getOrder, json, '{"nme":1}', 400, "nme"],
  [getOrder, { ...json, "content-encoding": "zip" }, "{}", 501, "compression must be one of"],
  [
    getOrder,
    { ...json, "content-encoding": "gzip" },
    gzipSync(Buffer.alloc(2 ** 24 + 1)),
    429,
    "larger than 16 MiB",
  ],
  [
    "/orders.v1.OrderService/WatchOrders",
    { "content-type": "application/connect+json" },
    "\0\0\0\0\x09{}",
    200,
    "ends inside a message",
  ],
  [
    "/orders.v1.OrderService/WatchOrders",
    { "content-type": "application/connect+json" },
    "",
    200,
    "has no message",
  ],
])("a bad request is told why: %s %j, %#", async (path, headers, body, status, text) => {
  const { url, log } = await mockOf(orders());
  expect(await send(url + path, headers, "POST", body)).toMatchObject({
    status,
    text: expect.stringContaining(text),
  });
  expect(log).toEqual([expect.stringContaining(text)]);
});

test("a client's control characters do not reach the log", async () => {
  const { post, log } = await mockOf(orders());
  await post("google.longrunning.Operations/GetOperation", { name: "\x1b[2J\n\u009b" });
  expect(log).toEqual([expect.stringContaining('no operation "\\u001b[2J\\u000a\\u009b"')]);
});

test("a client that tries TLS is named in the log", async () => {
  const { url, log } = await mockOf(orders());
  await expect(fetch(url.replace("http", "https"))).rejects.toThrow();
  expect(log).toEqual(["a client tried TLS; give it the URL with http://"]);
});
