// protokeel/grpc as a Connect transport. The tests that run over every wire cover it beneath a client.
import { constants, createServer } from "node:http2";
import * as net from "node:net";
import {
  Code,
  ConnectError,
  createClient,
  createContextKey,
  createContextValues,
  decodeBinaryHeader,
  encodeBinaryHeader,
} from "@connectrpc/connect";
import { createWritableIterable } from "@connectrpc/connect/protocol";
import { createTransport } from "protokeel";
import { createGrpcTransport } from "protokeel/grpc";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { EchoService, NoteSchema } from "../../../gen/protokeel/test/v1/test_pb.js";
import { collect, echoClient, errorOf, notes } from "../../support/clients.js";
import { echoAdapter, startEcho } from "../../support/echo-server.js";
import { freePort, listen } from "../../support/listen.js";

function bareClient(options) {
  const transport = createGrpcTransport(options);
  onTestFinished(() => transport.close());
  return { transport, ...createClient(EchoService, transport) };
}

const never = () => new Promise(() => {});
const texts = async (stream) => (await collect(stream)).map(({ text }) => text);

/** Spreads both the request and the response, and changes each. */
const shouting = (next) => async (request) => {
  const loud = (message) => ({ ...message, text: message.text.toUpperCase() });
  const marked = (message) => ({ ...message, text: `${message.text}!` });
  async function* each(messages, change) {
    for await (const message of messages) yield change(message);
  }
  const header = new Headers([...request.header, ["x-seen", request.header.get("content-type")]]);
  const message = request.stream ? each(request.message, loud) : loud(request.message);
  const response = await next({ ...request, header, message });
  return {
    ...response,
    message: response.stream ? each(response.message, marked) : marked(response.message),
  };
};

describe.each([
  ["alone", bareClient],
  ["beneath a client", (options) => echoClient({ ...options, protocol: "grpc" })],
])("%s", (_, connect) => {
  test("an interceptor can spread and change each kind of call", async () => {
    const watch = async function* ({ text }) {
      yield { text };
    };
    const server = await startEcho({ watch }, "2");
    const client = connect({ baseUrl: server.url, interceptors: [shouting] });
    const onTrailer = vi.fn();
    expect((await client.read({ text: "a" }, { onTrailer })).text).toBe("A!");
    expect(await texts(client.watch({ text: "b" }, { onTrailer }))).toEqual(["B!"]);
    expect((await client.upload(notes("c", "d"), { onTrailer })).text).toBe("CD!");
    expect(await texts(client.chat(notes("e", "f"), { onTrailer }))).toEqual(["E!", "F!"]);
    expect(server.sent("x-seen")).toEqual(Array(4).fill("application/grpc"));
    expect(onTrailer.mock.calls.map(([trailer]) => trailer.get("grpc-status"))).toEqual(
      Array(4).fill("0"),
    );
  });

  test("an interceptor gets the context, can call twice, and can bring its own signal", async () => {
    const server = await startEcho({ write: never }, "2");
    const key = createContextKey("none");
    const twice = (next) => async (request) => {
      const controller = new AbortController();
      const first = next({ ...request, signal: controller.signal }).catch((error) => error);
      await vi.waitUntil(() => server.calls.length === 1);
      controller.abort();
      const message = { text: `${request.contextValues.get(key)} ${(await first).code}` };
      return next({ ...request, url: request.url.replace("Write", "Read"), message });
    };
    const client = connect({ baseUrl: server.url, interceptors: [twice] });
    const contextValues = createContextValues().set(key, "given");
    expect((await client.write({}, { contextValues })).text).toBe(`given ${Code.Canceled}`);
    await vi.waitUntil(() => server.calls[0].signal.aborted);
  });

  test("details and binary metadata come through", async () => {
    const read = (_, { requestHeader }) => {
      const details = [{ desc: NoteSchema, value: { text: "why" } }];
      throw new ConnectError(
        "café 100%",
        Code.Aborted,
        { "echo-bin": requestHeader.get("blob-bin") },
        details,
      );
    };
    const client = connect({ baseUrl: (await startEcho({ read }, "2")).url });
    const bytes = new Uint8Array([0, 255, 10, 13]);
    const error = await client
      .read({}, { headers: { "blob-bin": encodeBinaryHeader(bytes) } })
      .catch((e) => e);
    expect(error).toMatchObject({ code: Code.Aborted, rawMessage: "café 100%" });
    expect(error.findDetails(NoteSchema)).toMatchObject([{ text: "why" }]);
    expect(decodeBinaryHeader(error.metadata.get("echo-bin"))).toEqual(bytes);
  });

  test("a request over writeMaxBytes is not sent", async () => {
    const server = await startEcho({}, "2");
    const client = connect({ baseUrl: server.url, writeMaxBytes: 12 });
    await client.read({ text: "x".repeat(10) });
    await expect(client.read({ text: "x".repeat(11) })).rejects.toMatchObject({
      code: Code.ResourceExhausted,
    });
    expect(server.calls).toHaveLength(1);
    await expect(client.upload(notes("x".repeat(11)))).rejects.toMatchObject({
      code: Code.ResourceExhausted,
    });
  });

  test("pings find a connection that has gone silent", async () => {
    const { adapter, calls } = echoAdapter({ write: never });
    const pings = vi.fn();
    const server = await listen(
      createServer(adapter).on("session", (session) => session.on("ping", pings)),
    );
    const { url, silence } = await startSilenceable(server.port);
    const call = connect({ baseUrl: url, pingIntervalMs: 20, pingTimeoutMs: 1500 })
      .write({})
      .catch((e) => e);
    await vi.waitUntil(() => calls.length === 1 && pings.mock.calls.length > 1, 10_000);
    silence();
    expect(await call).toMatchObject({
      code: Code.Unavailable,
      rawMessage: expect.stringContaining("PING timed out"),
    });
  });
});

/** A proxy that can be made to drop all that the server sends. */
async function startSilenceable(port: number) {
  let isSilent = false;
  const proxy = net.createServer((client) => {
    const server = net.connect(port, "127.0.0.1").on("error", () => {});
    client.on("close", () => server.destroy()).pipe(server);
    server.on("data", (chunk) => isSilent || client.write(chunk));
  });
  const silence = () => {
    isSilent = true;
  };
  return { ...(await listen(proxy)), silence };
}

test("alone, a deadline and a signal end a call, and its writer is told", async () => {
  const server = await startEcho({ read: never, upload: never }, "2");
  const client = bareClient({ baseUrl: server.url });
  await expect(client.read({}, { timeoutMs: 50 })).rejects.toMatchObject({
    code: Code.DeadlineExceeded,
  });
  await expect(client.read({}, { signal: AbortSignal.abort() })).rejects.toMatchObject({
    code: Code.Canceled,
  });

  const [requests, controller] = [createWritableIterable(), new AbortController()];
  const upload = client.upload(requests, { signal: controller.signal });
  await requests.write({ text: "a" });
  controller.abort();
  await expect(upload).rejects.toMatchObject({ code: Code.Canceled });
  await expect(requests.write({ text: "b" })).rejects.toThrow();
});

test("alone, a reset at the deadline is the deadline, though it beats the timer", async () => {
  const { setTimeout: realTimeout } = globalThis;
  // As grpc-go does, once the time that it was told has passed.
  const server = createServer().on("stream", (stream) => {
    realTimeout(() => stream.close(constants.NGHTTP2_CANCEL), 60);
  });
  const client = bareClient({ baseUrl: (await listen(server)).url });
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  await expect(client.read({}, { timeoutMs: 50 })).rejects.toMatchObject({
    code: Code.DeadlineExceeded,
  });
  await expect(client.read({}, { timeoutMs: 600_000 })).rejects.toMatchObject({
    code: Code.Unavailable,
  });
});

test("alone, a closed transport opens no new connection", async () => {
  const server = await startEcho({}, "2");
  const client = bareClient({ baseUrl: server.url });
  await client.read({});
  client.transport.close();
  await expect(client.read({})).rejects.toMatchObject({ code: Code.Canceled });
  expect(server.connections()).toBe(1);
});

test("alone, an array in place of a stream of requests is not sent as a message", async () => {
  const received = [];
  const upload = async (requests) => {
    for await (const request of requests) received.push(request);
    return {};
  };
  const client = bareClient({ baseUrl: (await startEcho({ upload }, "2")).url });
  await expect(client.upload([{ text: "a" }])).rejects.toThrow(ConnectError);
  await client.read({});
  expect(received).toEqual([]);
});

test("given to a client as its transport, it still says that a request never left", async () => {
  const { transport } = bareClient({ baseUrl: `http://127.0.0.1:${await freePort()}` });
  const error = await errorOf(echoClient({ transport }).write({}));
  expect(error).toMatchObject({ kind: "network", outcomeUnknown: false, attempts: { length: 3 } });
});

test("the response of createTransport can be spread", async () => {
  const transport = createTransport({ baseUrl: (await startEcho({}, "2")).url, protocol: "grpc" });
  onTestFinished(() => transport.close());
  const { header, trailer } = {
    ...(await transport.unary(EchoService.method.read, undefined, undefined, undefined, {})),
  };
  expect([header.get("content-type"), trailer.get("grpc-status")]).toEqual([
    "application/grpc+proto",
    "0",
  ]);
});

test.each([
  [undefined, /^protokeel\//],
  ["connect", /^connect-es\//],
])("grpcTransport %s chooses who speaks gRPC", async (grpcTransport, agent) => {
  const server = await startEcho({}, "2");
  await echoClient({ baseUrl: server.url, protocol: "grpc", grpcTransport }).read({});
  expect(server.sent("user-agent")[0]).toMatch(agent);
});

test("a bad option is refused by name", () => {
  expect(() => createGrpcTransport({ baseUrl: "http://a", pingIntervalMs: 0 })).toThrow(
    /pingIntervalMs must be/,
  );
  expect(() => createGrpcTransport({ baseUrl: "http://a", retry: false })).toThrow(
    /retry is not an option here/,
  );
});
