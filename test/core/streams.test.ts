import { createClient as createConnectClient } from "@connectrpc/connect";
import { Code, cachedToken, createTransport } from "protokeel";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { EchoService } from "../../gen/protokeel/test/v1/test_pb.js";
import { collect, echoClient, errorOf, notes, wires } from "../support/clients.js";
import { startEcho } from "../support/echo-server.js";
import { never, status } from "../support/fake-transport.js";

const unavailable = status(Code.Unavailable);
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const eventually = (check) => vi.waitFor(check, 10_000);

async function* oneThenWait() {
  yield { count: 1 };
  await never();
}

describe.each(wires)("$protocol over HTTP/$httpVersion", (wire) => {
  const setUp = async (handlers) => {
    const server = await startEcho(handlers, wire.httpVersion);
    return { server, client: echoClient({ baseUrl: server.url, ...wire }) };
  };
  /** Whether the server has seen the client go: a closed socket, or a reset stream. */
  const isGone = (server) =>
    wire.httpVersion === "2" ? server.calls[0].signal.aborted : server.sockets.size === 0;

  test("a server stream is retried until its first message, and not after", async () => {
    const { client, server } = await setUp({
      async *watch(_, { responseHeader }) {
        responseHeader.set("x-attempt", `${server.calls.length}`);
        if (server.calls.length > 1) yield { count: 1 };
        throw unavailable;
      },
    });
    const onHeader = vi.fn();
    const messages = client.watch({}, { onHeader })[Symbol.asyncIterator]();
    expect((await messages.next()).value.count).toBe(1);
    expect(await errorOf(messages.next())).toMatchObject({ kind: "unavailable", attempts: [{}] });
    expect(await messages.next()).toMatchObject({ done: true });
    expect(onHeader.mock.calls.map(([header]) => header.get("x-attempt"))).toEqual(["2"]);
  });

  test("leaving the loop cancels the stream", async () => {
    const { client, server } = await setUp({ watch: oneThenWait });
    for await (const _ of client.watch({})) break;
    await eventually(() => expect(isGone(server)).toBe(true));
  });

  test("no message follows a cancellation, even one that has arrived", async () => {
    const { client } = await setUp({});
    const abort = new AbortController();
    const messages = client.watch({ count: 50 }, { signal: abort.signal })[Symbol.asyncIterator]();
    await messages.next();
    abort.abort();
    expect(await errorOf(messages.next())).toMatchObject({ kind: "canceled" });
  });

  test("a slow reader slows the sender", async () => {
    let sent = 0;
    const { client } = await setUp({
      async *watch() {
        for (; sent < 4000; sent++) yield { data: crypto.getRandomValues(new Uint8Array(65_536)) };
      },
    });
    await client.watch({})[Symbol.asyncIterator]().next();
    for (let before = -1; before !== sent; await pause(200)) before = sent;
    expect(sent).toBeLessThan(1000);
  });

  test("a slow server slows a client stream", async () => {
    let sent = 0;
    const { client, server } = await setUp({ upload: never });
    async function* flood() {
      for (; sent < 4000; sent++) yield { data: new Uint8Array(65_536) };
    }
    client.upload(flood()).catch(() => {});
    await eventually(() => expect(server.calls).toHaveLength(1));
    for (let before = -1; before !== sent; await pause(200)) before = sent;
    expect(sent).toBeLessThan(1000);
  });

  test("a client stream is replayed whole, and then goes on", async () => {
    const { client, server } = await setUp({
      async upload(requests) {
        let text = "";
        for await (const note of requests) {
          text += note.text;
          if (server.calls.length === 1 && text === "ab") throw unavailable;
        }
        return { text };
      },
    });
    async function* slowly() {
      yield* notes("a", "b");
      await eventually(() => expect(server.calls).toHaveLength(2));
      yield* notes("c");
    }
    expect(await client.upload(slowly())).toMatchObject({ text: "abc" });
  });

  test("a client stream too large to keep is not replayed", async () => {
    const { client, server } = await setUp({
      upload: (requests) => collect(requests).then(() => Promise.reject(unavailable)),
    });
    const error = await errorOf(client.upload(notes("a".repeat(300_000), "b")));
    expect(error).toMatchObject({ kind: "unavailable" });
    expect(server.calls).toHaveLength(1);
  });

  test("a request stream that throws fails the call with that cause", async () => {
    const { client, server } = await setUp({});
    const cause = new Error("disk failed");
    async function* failing() {
      yield { text: "a" };
      await eventually(() => expect(server.calls).toHaveLength(1));
      throw cause;
    }
    expect(await errorOf(client.upload(failing()))).toMatchObject({ kind: "validation", cause });
    await eventually(() => expect(isGone(server)).toBe(true));
  });

  test("a request stream is closed when the server answers early", async () => {
    const { client } = await setUp({ upload: () => ({ text: "enough" }) });
    const closed = vi.fn();
    async function* endless() {
      try {
        for (;;) yield await pause(5).then(() => ({}));
      } finally {
        closed();
      }
    }
    expect(await client.upload(endless())).toMatchObject({ text: "enough" });
    await eventually(() => expect(closed).toHaveBeenCalled());
  });
});

test("a bidirectional stream is replayed whole before its first reply", async () => {
  const server = await startEcho(
    {
      async *chat(requests) {
        const all = await collect(requests);
        if (server.calls.length === 1) throw unavailable;
        yield* all;
      },
    },
    "2",
  );
  const replies = await collect(echoClient({ baseUrl: server.url }).chat(notes("a", "b")));
  expect(replies.map((note) => note.text)).toEqual(["a", "b"]);
});

test("a token that is rejected in mid-stream is not used again", async () => {
  const server = await startEcho({
    async *watch() {
      yield {};
      throw status(Code.Unauthenticated);
    },
  });
  let fetches = 0;
  const client = echoClient({ baseUrl: server.url, auth: cachedToken(() => `t${++fetches}`) });
  expect(await errorOf(client.watch({}))).toMatchObject({ kind: "auth" });
  await client.read({});
  expect(server.sent("authorization")).toEqual(["Bearer t1", "Bearer t2"]);
});

test("return() ends a read that is waiting", async () => {
  const server = await startEcho({ watch: oneThenWait });
  const messages = echoClient({ baseUrl: server.url }).watch({})[Symbol.asyncIterator]();
  await messages.next();
  const waiting = messages.next();
  await messages.return();
  expect(await waiting).toMatchObject({ done: true });
});

test("a failed stream that is never read raises nothing", async () => {
  const unhandled = vi.fn();
  process.on("unhandledRejection", unhandled);
  onTestFinished(() => void process.off("unhandledRejection", unhandled));
  const server = await startEcho({
    drain: () => {
      throw unavailable;
    },
  });
  const ends = [];
  const options = { baseUrl: server.url, onEvent: (e) => e.type === "end" && ends.push(e) };
  const transport = createTransport(options);
  onTestFinished(transport.close);
  echoClient(options).drain({});
  echoClient(options).drain({}, { timeoutMs: "soon" });
  createConnectClient(EchoService, transport).drain({});
  await eventually(() => expect(ends.filter((end) => end.error)).toHaveLength(3));
  await pause(20);
  expect(unhandled).not.toHaveBeenCalled();
});
