import { inspect } from "node:util";
import { ConnectError } from "@connectrpc/connect";
import { apiKey, bearer, Code, cachedToken } from "protokeel";
import { afterEach, describe, expect, test, vi } from "vitest";
import { collect, echoClient, errorOf, notes } from "../support/clients.js";
import { always, failWith, never, scriptedClient, status } from "../support/fake-transport.js";

afterEach(() => vi.useRealTimers());

const rejected = status(Code.Unauthenticated);
const pass = () => {};
const counting = (extra = () => ({})) => {
  const fetch = vi.fn(async () => ({ token: `t${fetch.mock.calls.length}`, ...extra() }));
  return fetch;
};

test.each([
  [bearer(" abc\n"), "authorization", "Bearer abc"],
  [bearer("abc", { header: "token", prefix: "" }), "token", "abc"],
  [cachedToken(() => "abc", { prefix: "Token " }), "authorization", "Token abc"],
  [apiKey("abc"), "x-api-key", "abc"],
  [apiKey("abc", { header: "X-Key" }), "x-key", "abc"],
])("credentials go in their header: %#", async (auth, name, value) => {
  const { client, sent } = scriptedClient(pass, { auth });
  await client.read({});
  expect(sent(name)).toEqual([value]);
});

test("bearer asks on each attempt, with the method's scopes", async () => {
  const token = vi.fn(({ scopes }) => `${scopes}${token.mock.calls.length}`);
  const { client, sent } = scriptedClient(failWith(status(Code.Unavailable)), {
    auth: bearer(token),
  });
  await client.charge({});
  expect(sent("authorization")).toEqual(["Bearer pay1", "Bearer pay2"]);
});

test("a public method gets no credentials, however the client has them", async () => {
  for (const options of [{ auth: bearer("abc") }, { headers: { authorization: "Bearer abc" } }]) {
    const { client, sent } = scriptedClient(pass, options);
    await client.ping({});
    await client.read({});
    expect(sent("authorization")).toEqual([null, "Bearer abc"]);
  }
});

test("a call's own credentials win, and reach no other call", async () => {
  const { client, sent } = scriptedClient(pass, { auth: apiKey("shared") });
  await Promise.all([
    client.read({}, { auth: bearer("own") }),
    client.read({}, { headers: { authorization: "Basic own" } }),
    client.read({}, { auth: false }),
  ]);
  await client.read({});
  expect(sent("authorization").sort()).toEqual(["Basic own", "Bearer own", null, null]);
  expect(sent("x-api-key")).toEqual([null, null, null, "shared"]);
});

describe("after UNAUTHENTICATED", () => {
  test.each([
    ["an unsafe call", (client) => client.write({})],
    ["a server stream", (client) => collect(client.drain({}))],
    ["a client stream", (client) => client.upload(notes("a"))],
  ])("%s is replayed with a new token, even with retries off", async (_name, call) => {
    const auth = cachedToken(counting());
    const { client, sent } = scriptedClient(failWith(rejected), { auth, retry: false });
    await call(client);
    expect(sent("authorization")).toEqual(["Bearer t1", "Bearer t2"]);
  });

  test("a second rejection is the result, and that token is dropped too", async () => {
    const { client, sent } = scriptedClient(failWith(rejected, rejected), {
      auth: cachedToken(counting()),
    });
    expect(await errorOf(client.read({}))).toMatchObject({
      kind: "auth",
      attempts: [{ kind: "auth" }],
    });
    await client.read({});
    expect(sent("authorization")).toEqual(["Bearer t1", "Bearer t2", "Bearer t3"]);
  });

  test.each([bearer("abc"), cachedToken(() => "abc")])(
    "the same token is not replayed: %#",
    async (auth) => {
      const { client, attempts } = scriptedClient(always(rejected), { auth });
      expect(await errorOf(client.read({}))).toMatchObject({ kind: "auth", attempts: [] });
      expect(attempts).toHaveLength(1);
    },
  );

  test("a late rejection of the old token leaves the new one alone", async () => {
    const fetch = counting();
    const { client, attempts } = scriptedClient(
      async (n, { header }) => {
        if (n === 1) await vi.waitFor(() => expect(attempts).toHaveLength(3));
        if (header.get("authorization") === "Bearer t1") throw rejected;
      },
      { auth: cachedToken(fetch) },
    );
    await Promise.all([client.read({}), client.read({})]);
    expect(fetch).toHaveBeenCalledTimes(2);
  });
});

describe("cachedToken", () => {
  test("refreshes in the last minute, while calls go on with the old token", async () => {
    vi.useFakeTimers();
    const fetch = counting(() => ({ expiresAt: new Date(Date.now() + 3_600_000) }));
    const { client, sent } = scriptedClient(pass, { auth: cachedToken(fetch) });
    for (const wait of [0, 3_539_000, 2000, 0, 3_600_001]) {
      await vi.advanceTimersByTimeAsync(wait);
      await client.read({});
    }
    expect(sent("authorization").join()).toBe("Bearer t1,Bearer t1,Bearer t1,Bearer t2,Bearer t3");
  });

  test("keeps the old token when a refresh fails, and tries again a second later", async () => {
    vi.useFakeTimers();
    const fetch = vi.fn(always(new Error("down")));
    fetch.mockResolvedValueOnce({ token: "old", expiresAt: Date.now() + 100_000 });
    const { client } = scriptedClient(pass, { auth: cachedToken(fetch) });
    const fetches = [];
    for (const wait of [0, 60_000, 10, 1000]) {
      await vi.advanceTimersByTimeAsync(wait);
      await client.read({});
      fetches.push(fetch.mock.calls.length);
    }
    expect(fetches).toEqual([1, 2, 2, 3]);
  });

  test("goes on fetching when the caller that started it cancels", async () => {
    const fetch = vi.fn(() => new Promise((resolve) => setTimeout(resolve, 20, "abc")));
    const { client } = scriptedClient(pass, { auth: cachedToken(fetch) });
    const abort = new AbortController();
    const first = errorOf(client.read({}, { signal: abort.signal }));
    abort.abort();
    expect(await first).toMatchObject({ kind: "canceled" });
    await client.read({});
    expect(fetch).toHaveBeenCalledTimes(1);
  });

  test.each([
    ["failed", always(new Error("down")), "auth"],
    ["hung", never, "timeout"],
  ])("is not blocked by a fetch that %s", async (_name, first, kind) => {
    const fetch = vi.fn(() => "abc").mockImplementationOnce(first);
    const { client } = scriptedClient(pass, { auth: cachedToken(fetch) });
    expect(await errorOf(client.read({}, { timeoutMs: 200 }))).toMatchObject({ kind });
    await client.read({});
  });

  test("frees the calls that wait on a hung fetch when a later one succeeds", async () => {
    vi.useFakeTimers();
    const fetch = vi.fn(() => "abc").mockImplementationOnce(never);
    const { client, sent } = scriptedClient(pass, { auth: cachedToken(fetch) });
    const waiting = client.read({});
    await vi.advanceTimersByTimeAsync(10_000);
    await Promise.all([waiting, client.read({})]);
    expect(sent("authorization")).toEqual(["Bearer abc", "Bearer abc"]);
  });

  test.each([
    [false, ["Bearer for", "Bearer for", "Bearer for"], 1],
    [true, ["Bearer for", "Bearer for pay", "Bearer for pay"], 2],
  ])("with perScope %s", async (perScope, expected, fetches) => {
    const fetch = vi.fn(({ scopes }) => `for ${scopes}`);
    const { client, sent } = scriptedClient(pass, { auth: cachedToken(fetch, { perScope }) });
    for (const call of [client.read, client.charge, client.charge]) await call({});
    expect(sent("authorization")).toEqual(expected);
    expect(fetch).toHaveBeenCalledTimes(fetches);
  });

  test.each([
    [{ token: "abc", expiresAt: 1_900_000_000 }, /expiresAt must be a Date or milliseconds/],
    [{ access_token: "abc" }, /token must be text, got undefined/],
    [undefined, /token must be text/],
  ])("names what is wrong with a fetch's result: %#", async (result, message) => {
    const { client } = scriptedClient(pass, { auth: cachedToken(() => result) });
    expect((await errorOf(client.read({}))).message).toMatch(message);
  });
});

describe("a provider that throws", () => {
  test("fails the call with kind auth and that cause", async () => {
    const cause = new Error("no login");
    const { client, attempts } = scriptedClient(pass, { auth: bearer(always(cause)) });
    expect(await errorOf(client.read({}))).toMatchObject({
      kind: "auth",
      cause,
      outcomeUnknown: false,
    });
    expect(attempts).toEqual([]);
  });

  test("is retried for any method if it marks the failure transient", async () => {
    const fetch = vi.fn(() => "abc");
    fetch.mockRejectedValueOnce(Object.assign(new Error("later"), { transient: true }));
    const { client, sent } = scriptedClient(pass, { auth: cachedToken(fetch) });
    await client.write({});
    expect(sent("grpc-previous-rpc-attempts")).toEqual([null]);
  });
});

describe("secrets", () => {
  test("stay out of errors, events and the log, even if the server quotes them", async () => {
    const said = [];
    const { client } = scriptedClient(
      (_, { header }) => {
        const quoted = `${header.get("x-sig")} ${header.get("cookie")}`;
        throw new ConnectError(`bad: ${quoted}`, Code.Unavailable, { "x-echo": quoted });
      },
      {
        auth: bearer("s3cret-token", { header: "x-sig" }),
        headers: { cookie: "id=s3cret-cookie", "x-tenant": "acme" },
        retry: { initialBackoffMs: 0 },
        onEvent: (event) => said.push(event),
        logger: { debug: (line) => said.push(line) },
      },
    );
    said.push(await errorOf(client.read({})));
    const everything = inspect(said, { depth: null, showHidden: true });
    expect(everything).toContain("acme");
    expect(everything).toContain("bad: Bearer [redacted] [redacted]");
    expect(everything).not.toContain("s3cret");
  });

  test("with a line break are refused without being quoted", async () => {
    const secret = "s3cret\r\nx-more: 1";
    const { client, attempts } = scriptedClient(pass);
    const errors = [
      await errorOf(client.read({}, { auth: bearer(() => secret) })),
      await errorOf(client.read({}, { auth: { getHeaders: () => ({ token: secret }) } })),
      await errorOf(client.read({}, { headers: { authorization: secret } })),
      await (async () => apiKey(secret))().catch((error) => error),
    ];
    for (const error of errors) expect(error.message).toContain("line break");
    expect(inspect(errors, { depth: null })).not.toContain("s3cret");
    expect(attempts).toEqual([]);
  });

  test.each([
    ["http://api.test", {}, false],
    ["http://127.0.0.1.test", {}, false],
    ["http://api.test", { allowInsecure: true }, true],
    ["https://api.test", {}, true],
    ["http://localhost:1", {}, true],
    ["http://127.8.9.1", {}, true],
    ["http://[::1]", {}, true],
  ])("go to %s with %o: %s", async (baseUrl, options, allowed) => {
    const fetch = vi.fn(async () => new Response("", { status: 404 }));
    const client = echoClient({ baseUrl, fetch, ...options });
    for (const own of [{ auth: apiKey("abc") }, { headers: { authorization: "Basic abc" } }]) {
      const error = await errorOf(client.read({}, own));
      expect(error.message).toContain(allowed ? "HTTP 404" : "allowInsecure");
    }
    expect(fetch).toHaveBeenCalledTimes(allowed ? 2 : 0);
    expect(await errorOf(client.read({}))).toMatchObject({ httpStatus: 404 });
  });

  test("do not go over plain HTTP from Node's own sockets either", async () => {
    const lookup = vi.fn((_host, _options, done) => done(new Error("no lookup was expected")));
    const client = echoClient({ baseUrl: "http://api.test", lookup, auth: bearer("abc") });
    expect(await errorOf(client.read({}))).toMatchObject({ kind: "validation" });
    expect(lookup).not.toHaveBeenCalled();
  });
});
