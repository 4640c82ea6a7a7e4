// What frameworks and lesser platforms need of the core. test/system/platforms runs the real ones.
import { createServer } from "node:http";
import { bearer, Code, circuitBreaker, createTransport, failover, settle } from "protokeel";
import { clientCredentials } from "protokeel/oauth";
import { createRestTransport } from "protokeel/rest";
import { afterEach, describe, expect, test, vi } from "vitest";
import { EchoService } from "../../gen/protokeel/test/v1/test_pb.js";
import { collect, echoClient, errorOf, notes } from "../support/clients.js";
import { scriptedClient } from "../support/fake-transport.js";
import { listen } from "../support/listen.js";

afterEach(() => {
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

describe("a path as baseUrl", () => {
  const ways = {
    "the built-in client": (baseUrl) => ({ baseUrl }),
    fetch: (baseUrl) => ({ baseUrl, fetch }),
    "a list": (baseUrl) => ({ baseUrl: [baseUrl, baseUrl], plugins: [failover()] }),
    REST: (baseUrl) => ({ transport: createRestTransport({ baseUrl }) }),
  };

  test.each(Object.keys(ways))("with no page fails only the calls of %s", async (way) => {
    const client = echoClient(ways[way]("/rpc"));
    for (const call of [client.httpGet({}), client.watch({})]) {
      expect(await errorOf(call)).toMatchObject({
        kind: "validation",
        attempts: [],
        outcomeUnknown: false,
        message: expect.stringContaining('baseUrl "/rpc" is a path, which needs a page'),
      });
    }
  });

  test("is no better on a blank page", async () => {
    vi.stubGlobal("location", new URL("about:blank"));
    expect((await errorOf(echoClient({ baseUrl: "/rpc" }).read({}))).kind).toBe("validation");
  });
});

describe("what Next.js throws to steer a render", () => {
  const withDigest = (digest) => Object.assign(new Error("from Next"), { digest });
  const redirect = withDigest("NEXT_REDIRECT;replace;/login;307;");
  const baseUrl = "http://127.0.0.1:1";
  const sources = {
    credentials: (fail) => ({ baseUrl, auth: bearer(fail) }),
    "an interceptor": (fail) => ({ baseUrl, interceptors: [() => fail] }),
    fetch: (fail) => ({ baseUrl, fetch: fail }),
    "the fetch of OAuth": (fail) => ({
      baseUrl,
      auth: clientCredentials({
        tokenEndpoint: baseUrl,
        clientId: "a",
        clientSecret: "b",
        fetch: fail,
      }),
    }),
    "the fetch of REST": (fail) => ({
      transport: createRestTransport({
        baseUrl,
        fetch: fail,
        rules: { [`${EchoService.typeName}/Watch`]: { get: "/v1/notes:watch" } },
      }),
    }),
  };

  test.each(Object.keys(sources))("comes from %s unchanged and unretried", async (source) => {
    const fail = vi.fn(() => Promise.reject(redirect));
    const plugins = [circuitBreaker({ failures: 1 })];
    const client = echoClient({ ...sources[source](fail), plugins });
    await expect(settle(client.httpGet({}))).rejects.toBe(redirect);
    await expect(collect(client.watch({}))).rejects.toBe(redirect);
    expect(fail).toHaveBeenCalledTimes(2);
  });

  test.each([
    withDigest("DYNAMIC_SERVER_USAGE"),
    withDigest("NEXT_HTTP_ERROR_FALLBACK;404"),
    Object.assign(new Error("from Next"), { code: "NEXT_STATIC_GEN_BAILOUT" }),
    { $$typeof: Symbol.for("react.postpone") },
  ])("passes through a transport: %o", async (thrown) => {
    const transport = createTransport(sources.credentials(() => Promise.reject(thrown)));
    const { read, watch } = EchoService.method;
    await expect(transport.unary(read, undefined, undefined, {}, {})).rejects.toBe(thrown);
    await expect(transport.stream(watch, undefined, undefined, {}, notes(""))).rejects.toBe(thrown);
  });

  test("is not confused with an ordinary error that Next has given a digest", async () => {
    const cause = withDigest("2338785109");
    const client = echoClient(sources.credentials(() => Promise.reject(cause)));
    expect(await errorOf(client.read({}))).toMatchObject({ code: Code.Unauthenticated, cause });
  });
});

test("with no crypto, keys are UUIDs and differ even if Math.random does not", async () => {
  const { client, sent } = scriptedClient(() => {});
  vi.stubGlobal("crypto", undefined);
  vi.spyOn(Math, "random").mockReturnValue(0.5);
  await Promise.all(Array.from({ length: 100 }, () => client.charge({})));
  const keys = new Set(sent("idempotency-key"));
  expect(keys.size).toBe(100);
  for (const key of keys)
    expect(key).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
});

test("an undefined in jsonOptions leaves the default in place", async () => {
  const { url } = await listen(
    createServer((_, response) => {
      response.writeHead(200, { "content-type": "application/json" });
      response.end('{"text":"hi","addedLater":1}');
    }),
  );
  const jsonOptions = { ignoreUnknownFields: undefined };
  const client = echoClient({ transport: createRestTransport({ baseUrl: url, jsonOptions }) });
  expect(await client.httpGet({})).toMatchObject({ text: "hi" });
});
