// What is particular to REST in a client's policy. The conformance suite holds the rest.
import { createServer } from "node:http";
import { Code, createClient as createConnectClient } from "@connectrpc/connect";
import { apiKey, bearer, createClient } from "protokeel";
import { createRestTransport } from "protokeel/rest";
import { afterEach, expect, test, vi } from "vitest";
import { SampleService } from "../../../gen/protokeel/test/v1/rest_pb.js";
import { collect, echoClient, errorOf } from "../../support/clients.js";
import { listen } from "../../support/listen.js";
import { startFaulty } from "../../support/raw-server.js";
import { chunked, stubbed } from "./support.js";

afterEach(() => vi.unstubAllGlobals());

test.for([
  ["a token", { auth: bearer("secret-1") }, "http://api.test"],
  ["a key", { auth: apiKey("secret-1") }, "http://api.test"],
  ["a header", { headers: { authorization: "secret-1" } }, "http://api.test"],
  [
    "a key, with a list of URLs,",
    { auth: apiKey("secret-1") },
    ["https://a.test", "http://b.test"],
  ],
])("%s does not go over plain HTTP unless that is allowed", async ([, options, baseUrl]) => {
  const guarded = stubbed(undefined, { baseUrl }, options);
  expect((await errorOf(guarded.client.query({}))).message).toContain("allowInsecure");
  expect(guarded.sent).toEqual([]);
  const allowed = stubbed(undefined, { baseUrl, allowInsecure: true }, options);
  await allowed.client.query({});
  expect([...allowed.sent[0].request.headers].join()).toContain("secret-1");
});

test("Connect's own client can use the transport, and has the guard on Authorization", async () => {
  const { transport, sent } = stubbed(() => chunked('{"id":"a"}'), { baseUrl: "http://api.test" });
  const client = createConnectClient(SampleService, transport);
  await expect(client.query({}, { headers: { authorization: "a" } })).rejects.toThrow("https://");
  await expect(client.get({ id: "\ud800" })).rejects.toMatchObject({ code: Code.InvalidArgument });
  expect(sent).toEqual([]);
  expect((await client.query({})).id).toBe("a");
  expect(await collect(client.follow({}))).toMatchObject([{ id: "a" }]);
});

test.for([301, 302, 307, 308])("a redirect with %i is not followed", async (status) => {
  const other = await listen(createServer((_request, response) => response.end()));
  const { url } = await listen(
    createServer((_request, response) => response.writeHead(status, { location: other.url }).end()),
  );
  const transport = createRestTransport({ baseUrl: url });
  const client = createClient(SampleService, { transport, auth: apiKey("secret-1") });
  expect((await errorOf(client.query({}))).message).toContain("a redirect");
  expect(other.connections()).toBe(0);
});

test("the time left goes in both forms, but not from a page to another origin", async () => {
  const timeouts = async (rest = {}) => {
    const { client, sent } = stubbed(undefined, rest);
    await client.query({}, { timeoutMs: 1e9 });
    return ["grpc-timeout", "x-server-timeout"].map((name) => sent[0].request.headers.get(name));
  };
  const both = [
    expect.stringMatching(/^(99999\d|1000000)S$/),
    expect.stringMatching(/^(99999\d(\.\d+)?|1000000)$/),
  ];
  expect(await timeouts()).toEqual(both);
  vi.stubGlobal("location", new URL("https://app.test"));
  expect(await timeouts()).toEqual([null, null]);
  expect(await timeouts({ baseUrl: "/api" })).toEqual(both);
  expect(await timeouts({ sendTimeoutHeader: true })).toEqual(both);
});

test("the client's interceptors run before the transport's, and can change the route", async () => {
  const adding = (text: string) => (next) => (request) =>
    next({ ...request, message: { ...request.message, id: request.message.id + text } });
  const { client, sent } = stubbed(
    undefined,
    { interceptors: [adding("c")] },
    { interceptors: [adding("b")] },
  );
  await client.get({ id: "a" });
  expect(sent[0].line).toBe("GET /v1/samples/abc");
});

test("a bidirectional method may send one request, and a client stream none", async () => {
  async function* requests(count: number, holdOpen = false) {
    for (let i = 0; i < count; i++) yield { id: "a" };
    if (holdOpen) await new Promise(() => {});
  }
  const { client, sent } = stubbed(() => chunked('{"result":{"id":"b"}}'));
  for (const call of [() => client.discuss(requests(0)), () => client.discuss(requests(2))])
    expect((await errorOf(call())).message).toContain("exactly one request");
  expect((await errorOf(client.collect(requests(1)))).message).toContain("a client stream");
  expect(sent).toEqual([]);
  expect(await collect(client.discuss(requests(1, true)))).toMatchObject([{ id: "b" }]);
  expect(await sent[0].request.json()).toEqual({ id: "a" });
});

test("a caller's framing headers are kept from Node's fetch in the other protocols too", async () => {
  const { url } = await startFaulty("1.1", []);
  const headers = { "transfer-encoding": "chunked", "content-length": "0" };
  const reply = await echoClient({ baseUrl: url, fetch }).read({ text: "whole" }, { headers });
  expect(reply.text).toBe("whole");
});
