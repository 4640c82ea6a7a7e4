import { Code, cachedToken } from "protokeel";
import { expect, onTestFinished, test, vi } from "vitest";
import { errorOf } from "../support/clients.js";
import { failWith, scriptedClient, status } from "../support/fake-transport.js";

test("onEvent hears each step of each call", async () => {
  const events = [];
  const { client } = scriptedClient(
    failWith(status(Code.Unavailable), null, status(Code.NotFound)),
    {
      auth: cachedToken(() => "abc"),
      onEvent: (event) => events.push(event),
    },
  );
  await client.read({});
  const error = await errorOf(client.write({}));
  expect(events).toMatchObject([
    { callId: 1, type: "refresh", method: "protokeel.test.v1.EchoService/Read" },
    { callId: 1, type: "attempt", attempt: 1, headers: { authorization: "[redacted]" } },
    { callId: 1, type: "retry", delayMs: expect.any(Number), error: { kind: "unavailable" } },
    { callId: 1, type: "attempt", attempt: 2 },
    { callId: 1, type: "end", error: undefined },
    { callId: 2, type: "attempt", attempt: 1 },
    { callId: 2, type: "end", error },
  ]);
});

test("an observer that throws or rejects does not change the call", async () => {
  const { client } = scriptedClient(() => {}, {
    onEvent: () => Promise.reject(new Error("bug")),
    logger: { debug: () => JSON.parse("bug") },
  });
  expect(await client.read({ text: "a" })).toMatchObject({ text: "a" });
});

test("a deprecated method warns once, on the console unless there is a logger", async () => {
  const toConsole = vi.spyOn(console, "warn").mockImplementation(() => {});
  onTestFinished(() => toConsole.mockRestore());
  const warn = vi.fn();
  for (const options of [{}, { logger: { warn } }]) {
    const { client } = scriptedClient(() => {}, options);
    for (const call of [client.read, client.old, client.old]) await call({});
  }
  const once = [["protokeel.test.v1.EchoService/Old is deprecated"]];
  expect([toConsole.mock.calls, warn.mock.calls]).toEqual([once, once]);
});
