import { constants } from "node:http2";
import {
  ConnectError,
  createClient as createConnectClient,
  createContextKey,
  createContextValues,
  createRouterTransport,
} from "@connectrpc/connect";
import { createConnectTransport, createGrpcTransport } from "@connectrpc/connect-node";
import { createConnectTransport as createWebTransport } from "@connectrpc/connect-web";
import { bearer, Code, cachedToken, createClient, createTransport } from "protokeel";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { DoorService, EchoService } from "../../gen/protokeel/test/v1/test_pb.js";
import { collect, echoClient, errorOf, notes } from "../support/clients.js";
import { startEcho } from "../support/echo-server.js";
import { freePort } from "../support/listen.js";
import { finish, page, partly, reset, startFaulty } from "../support/raw-server.js";

function sharedTransport(options) {
  const transport = createTransport({ retry: { initialBackoffMs: 1 }, ...options });
  onTestFinished(transport.close);
  return transport;
}

describe("createTransport", () => {
  test("gives Connect's own client retries and errors, in all four call kinds", async () => {
    const faults = Array(4)
      .fill([page(503), undefined])
      .flat();
    const server = await startFaulty("2", [...faults, page(503)]);
    const transport = sharedTransport({ baseUrl: server.url, protocol: "grpc" });
    const client = createConnectClient(EchoService, transport);
    expect(await client.read({ text: "a" })).toMatchObject({ text: "a" });
    expect(await collect(client.watch({ count: 2 }))).toHaveLength(2);
    expect(await client.upload(notes("a", "b"))).toMatchObject({ text: "ab" });
    expect(await collect(client.chat(notes("a", "b")))).toHaveLength(2);
    expect(await errorOf(client.drain({}))).toMatchObject({ kind: "unavailable" });
  });

  test("lets clients share a connection and a token, and be closed one by one", async () => {
    const server = await startEcho({}, "2");
    const fetch = vi.fn(() => "abc");
    const transport = sharedTransport({
      baseUrl: server.url,
      protocol: "grpc",
      auth: cachedToken(fetch),
    });
    const [one, two] = [
      createClient(EchoService, transport),
      createClient(EchoService, { transport }),
    ];
    await one.read({});
    one.close();
    await two.read({});
    expect([server.connections(), fetch.mock.calls.length]).toEqual([1, 1]);
    expect(await errorOf(one.read({}))).toMatchObject({ kind: "canceled" });
    transport.close();
    expect(await errorOf(two.read({}))).toMatchObject({ kind: "canceled" });
  });

  test("from a version of the package with another runtime is refused", () => {
    const transport = { unary() {}, [Symbol.for("protokeel.runtime")]: { scopes: [] } };
    expect(() => createClient(EchoService, transport)).toThrow(
      "transport must be from the same version of protokeel",
    );
  });

  test("is never wrapped in a second layer of retries", async () => {
    const server = await startFaulty("1.1", Array(20).fill(page(503)));
    const transport = sharedTransport({ baseUrl: server.url });
    expect(() => createClient(EchoService, { transport, retry: {} })).toThrow(
      "retry is not an option",
    );
    expect(() => createTransport({ transport })).toThrow("transport must be");
    await errorOf(createClient(EchoService, transport).read({}));
    expect(server.requests).toHaveLength(4);
  });
});

test("a method named Close keeps its name", async () => {
  const transport = createRouterTransport((r) => r.service(DoorService, { close: (note) => note }));
  expect(await createClient(DoorService, transport).close({ text: "a" })).toMatchObject({
    text: "a",
  });
});

describe.each([
  ["connect-node", "1.1", (baseUrl) => createConnectTransport({ baseUrl, httpVersion: "1.1" })],
  ["connect-node gRPC", "2", (baseUrl) => createGrpcTransport({ baseUrl })],
  ["connect-web", "1.1", (baseUrl) => createWebTransport({ baseUrl })],
])("on a transport from %s", (_name, httpVersion, transportFor) => {
  test("a refused connection is retried for any method", async () => {
    const client = echoClient({ transport: transportFor(`http://127.0.0.1:${await freePort()}`) });
    const error = await errorOf(client.write({}));
    expect(error).toMatchObject({ kind: "network", outcomeUnknown: false, attempts: [{}, {}, {}] });
  });

  test.each([
    ["a reset", reset, { kind: "network", outcomeUnknown: true }],
    ["a reply with no status", partly([], finish), { kind: "network" }],
    ["a 429", page(429), { kind: "rate_limit", httpStatus: 429 }],
    ["a page", page(200), { kind: "protocol" }],
  ])("%s is classified, and not retried for an unsafe method", async (_name, fault, expected) => {
    const server = await startFaulty(httpVersion, [fault]);
    const client = echoClient({ transport: transportFor(server.url) });
    expect(await errorOf(client.drain({}))).toMatchObject(expected);
    expect(server.requests).toHaveLength(1);
  });
});

test("on a transport from connect-node, a refused stream is resent", async () => {
  const refuse = ({ request }) => request.stream.close(constants.NGHTTP2_REFUSED_STREAM);
  const server = await startFaulty("2", [refuse]);
  const client = echoClient({
    transport: createGrpcTransport({ baseUrl: server.url }),
    retry: false,
  });
  expect(await client.write({ text: "a" })).toMatchObject({ text: "a" });
});

describe.each([
  ["baseUrl", (baseUrl) => ({ baseUrl })],
  ["transport", (baseUrl) => ({ transport: createWebTransport({ baseUrl }) })],
])("interceptors, with %s", (_name, optionsFor) => {
  test("run for each attempt, after the credentials, and see the true code", async () => {
    const server = await startFaulty("1.1", [reset]);
    const key = createContextKey("unset");
    const seen = [];
    const spy = (next) => (request) => {
      seen.push(request.header.get("authorization"), request.contextValues.get(key));
      request.header.set("x-added", "1");
      return next(request).catch((error) => {
        seen.push(error.code);
        throw error;
      });
    };
    const client = echoClient({
      ...optionsFor(server.url),
      auth: bearer("abc"),
      interceptors: [spy],
    });
    await client.read({}, { contextValues: createContextValues().set(key, "set") });
    expect(seen).toEqual(["Bearer abc", "set", Code.Unavailable, "Bearer abc", "set"]);
    expect(server.requests[1].headers["x-added"]).toBe("1");
  });

  test("fail the call with what they throw", async () => {
    const server = await startEcho();
    const throwing = (error) =>
      errorOf(
        echoClient({
          ...optionsFor(server.url),
          interceptors: [() => () => Promise.reject(error)],
        }).read({}),
      );
    const cause = new RangeError("bug");
    expect(await throwing(cause)).toMatchObject({ code: Code.Unknown, cause, attempts: [] });
    expect(await throwing(new ConnectError("no", Code.PermissionDenied))).toMatchObject({
      kind: "permission",
      outcomeUnknown: false,
    });
  });
});
