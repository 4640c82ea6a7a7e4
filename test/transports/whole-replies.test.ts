// What the conformance suite cannot show of rules E5 and E6: other kinds of `fetch`, a user's transport, and more of JSON.
import { createServer } from "node:net";
import { createRegistry } from "@bufbuild/protobuf";
import { anyUnpack, Int64ValueSchema, UInt64ValueSchema } from "@bufbuild/protobuf/wkt";
import { createGrpcWebTransport } from "@connectrpc/connect-node";
import { Code, createClient } from "protokeel";
import { createRestTransport } from "protokeel/rest";
import { describe, expect, test } from "vitest";
import { SampleSchema, SampleService } from "../../gen/protokeel/test/v1/rest_pb.js";
import { envelope } from "../../src/tools/scripted-server/encode.js";
import { Codec } from "../../src/transports/protocol/codec.js";
import { collect, echoClient, errorOf } from "../support/clients.js";
import { startEcho } from "../support/echo-server.js";
import { listen } from "../support/listen.js";
import { finish, hang, hangUp, partly, startFaulty } from "../support/raw-server.js";

/** As React Native's: it answers once it has the whole body, and has no stream of it. */
async function streamless(url, init) {
  const response = await fetch(url, init);
  const bytes = await response.arrayBuffer();
  return { status: response.status, headers: response.headers, arrayBuffer: async () => bytes };
}

describe.for([
  { protocol: "connect", useBinaryFormat: true },
  { protocol: "connect", useBinaryFormat: false },
  { protocol: "grpc-web", useBinaryFormat: true },
] as const)("a fetch with no streams, in $protocol (binary: $useBinaryFormat),", (wire) => {
  test("gives the reply of a unary call, and its error", async () => {
    const server = await startEcho({ write: () => Promise.reject(new Error("no")) });
    const client = echoClient({ baseUrl: server.url, fetch: streamless, ...wire });
    expect((await client.read({ text: "hi" })).text).toBe("hi");
    expect(await errorOf(client.write({}))).toMatchObject({ code: Code.Internal });
  });

  test("refuses a stream before sending if it is known for one, and otherwise gives all of it", async () => {
    const server = await startEcho();
    const clientWith = (fetch) => echoClient({ baseUrl: server.url, fetch, ...wire });
    const marked = Object.assign((url, init) => streamless(url, init), { polyfill: true });
    expect(await errorOf(clientWith(marked).watch({ count: 2 }))).toMatchObject({
      message: expect.stringMatching(/Watch: this fetch cannot read a stream/),
      outcomeUnknown: false,
    });
    expect(server.calls).toEqual([]);
    expect(await collect(clientWith(streamless).watch({ count: 2 }))).toHaveLength(2);
  });
});

describe("Node's fetch", () => {
  const closing = { connection: "close" };
  const note = Buffer.from("\n\x02hi");
  const rest = (baseUrl) =>
    createClient(SampleService, { transport: createRestTransport({ baseUrl }), retry: false });

  test("tells a cut from the end of a chunked reply that closes its connection", async () => {
    const server = await startFaulty("1.1", [
      partly(note, hangUp, closing),
      partly(note, finish, closing),
    ]);
    const client = echoClient({ baseUrl: server.url, fetch });
    expect((await errorOf(client.write({}))).kind).toBe("network");
    expect((await client.write({})).text).toBe("hi");
  });

  test("does so for a REST stream of lines", async () => {
    const lines = (next) =>
      partly('{"result":{"id":"a"}}\n', next, { ...closing, "content-type": "application/json" });
    const server = await startFaulty("1.1", [lines(hangUp), lines(finish)]);
    const client = rest(server.url);
    expect((await errorOf(client.follow({}))).kind).toBe("network");
    expect(await collect(client.follow({}))).toMatchObject([{ id: "a" }]);
  });

  test("does not trust an HTTP/1.0 reply with no length", async () => {
    const head = "HTTP/1.0 200 OK\r\ncontent-type: application/proto\r\n\r\n";
    const server = await listen(
      createServer((socket) => socket.once("data", () => socket.end(head + note))),
    );
    const error = await errorOf(echoClient({ baseUrl: server.url, fetch }).write({}));
    expect(error.message).toContain("has no Content-Length");
  });
});

test("a failing status stands although its reply then never ends", async () => {
  const end = envelope(2, Buffer.from('{"error":{"code":"not_found"}}'));
  const server = await startFaulty("1.1", [partly(end, hang)]);
  expect((await errorOf(echoClient({ baseUrl: server.url }).watch({}))).kind).toBe("not_found");
});

test.for([
  ["details that hold no code", "grpc-status: 10\r\ngrpc-status-details-bin: EgJubw", Code.Aborted],
  ["details that hold another", "grpc-status: 10\r\ngrpc-status-details-bin: CAU", Code.Aborted],
  ["a number that is no code", "grpc-status: 5002", Code.Unknown],
] as const)("on a user's transport, the status decides over %s", async ([, lines, code]) => {
  const body = Buffer.concat([envelope(0, Buffer.alloc(0)), envelope(0x80, Buffer.from(lines))]);
  const server = await startFaulty("1.1", [partly(body, finish), partly(body, finish)]);
  const transport = createGrpcWebTransport({ baseUrl: server.url, httpVersion: "1.1" });
  const client = echoClient({ transport });
  expect([await errorOf(client.write({})), await errorOf(client.drain({}))]).toMatchObject([
    { code },
    { code },
  ]);
});

describe("a long integer in JSON", () => {
  const registry = createRegistry(SampleSchema, Int64ValueSchema, UInt64ValueSchema);
  const codec = new Codec({ useBinaryFormat: false, jsonOptions: { registry } });
  const decode = (text: string, schema = SampleSchema) => codec.decode(schema, Buffer.from(text));

  test.for([
    ["9007199254740993", 9007199254740993n],
    ["-9223372036854775808", -(2n ** 63n)],
    ["9007199254740993.00", 9007199254740993n],
    ["9.007199254740993e15", 9007199254740993n],
    ["1.23456789012345E+18", 1234567890123450000n],
    ["90071992547409930e-1", 9007199254740993n],
  ] as const)("keeps its digits as %s", ([literal, value]) => {
    expect(decode(`{"big": ${literal}}`).big).toBe(value);
  });

  test.for(["9007199254740993.5", "9223372036854775808"])("is refused as %s", (literal) => {
    expect(() => decode(`{"big": ${literal}}`)).toThrow("not a valid");
  });

  test("keeps them in a wrapper and in an Any", () => {
    expect(decode("18446744073709551615", UInt64ValueSchema).value).toBe(2n ** 64n - 1n);
    const packed = (schema, field) => {
      const any = `{"@type": "a/${schema.typeName}", "${field}": 9007199254740993}`;
      return anyUnpack(decode(`{"anything": ${any}}`).anything, schema)[field];
    };
    expect(packed(SampleSchema, "big")).toBe(9007199254740993n);
    expect(packed(Int64ValueSchema, "value")).toBe(9007199254740993n);
  });

  test("stays a number in a double or a Struct, and text in a string", () => {
    const big = "9007199254740993";
    expect(decode(`{"ratio": ${big}, "extra": {"big": ${big}}, "id": "\\" ${big}"}`)).toMatchObject(
      {
        ratio: 2 ** 53,
        extra: { big: 2 ** 53 },
        id: `" ${big}`,
      },
    );
  });
});
