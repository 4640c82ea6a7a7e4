import { createRouterTransport } from "@connectrpc/connect";
import { bearer, cachedToken, createClient, createTransport, optionsFromEnv } from "protokeel";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { BrokenService, EchoService } from "../../gen/protokeel/test/v1/test_pb.js";
import { version } from "../../src/core/base/version.js";
import { echoClient, errorOf } from "../support/clients.js";
import { startEcho } from "../support/echo-server.js";
import { scriptedClient } from "../support/fake-transport.js";

const baseUrl = "https://api.test";
const echo = EchoService.typeName;

describe("a bad option fails when the client is made", () => {
  test.each([
    [
      { retry: { maxAttempts: 0.5 } },
      "retry.maxAttempts must be a whole number of 1 or more, got 0.5",
    ],
    [{ retry: { initialBackoffMs: -1 } }, "initialBackoffMs must be a number of 0 or more, got -1"],
    [{ retry: { codes: ["unavailable"] } }, 'retry.codes must be a Code, got "unavailable"'],
    [{ retry: true }, "retry must be an object, got boolean"],
    [{ retry: { attempts: 3 } }, "retry.attempts is not an option here; use maxAttempts,"],
    [{ timeout: 5 }, /^timeout is not an option here; use .*timeoutMs/],
    [{ toString: 5 }, "toString is not an option here"],
    [{ timeoutMs: "5" }, 'timeoutMs must be a number of 0 or more, got "5"'],
    [{ timeoutMs: Number.NaN }, "got NaN"],
    [{ baseUrl: undefined }, /^baseUrl must be an http.* got undefined/],
    [{ baseUrl: "api.test:443" }, /^baseUrl must be an http.* got "api.test:443"/],
    [{ baseUrl: "/api?key=1" }, /^baseUrl must be/],
    [{ protocol: "rest" }, 'protocol must be "connect" or "grpc" or "grpc-web", got "rest"'],
    [{ protocol: "grpc", httpVersion: "1.1" }, 'httpVersion must be "2" for gRPC'],
    [{ protocol: "grpc", fetch }, 'protocol must be "connect" or "grpc-web"'],
    [{ baseUrl: "http://api.test", tls: {} }, "baseUrl must be an https:// URL when tls is set"],
    [{ transport: createRouterTransport(() => {}) }, "baseUrl is not an option here"],
    [{ sdk: { name: "acme" } }, "sdk.version must be"],
    [{ policies: { [`${echo}/Raed`]: {} } }, new RegExp(`"${echo}/Read".* got "${echo}/Raed"`)],
    [{ policies: { EchoService: {} } }, /each key of policies must be .* got "EchoService"/],
    [{ policies: { [echo]: { safe: true } } }, `policies["${echo}"].safe is not an option`],
    [{ policies: { [echo]: { idempotencyKey: {} } } }, "must be a header or a field, got neither"],
    [{ policies: { [`${echo}/Write`]: { idempotencyKey: { field: "count" } } } }, 'got "count"'],
    [{ policies: { [`${echo}/Upload`]: { idempotencyKey: { field: "text" } } } }, "single request"],
  ])("%j", (options, message) => {
    expect(() => createClient(EchoService, { baseUrl, ...options })).toThrow(message);
  });

  test.each([
    { auth: "s3cret" },
    { headers: "s3cret" },
    { baseUrl: "https://me:s3cret@api.test" },
    { baseUrl: "https://api.test/?key=s3cret" },
    { tls: { key: "s3cret" } },
  ])("without quoting a secret: %j", (options) => {
    const make = () => createClient(EchoService, { baseUrl, ...options });
    expect(make).toThrow(/^(?!.*s3cret).* must be /);
  });

  test("in a proto", () => {
    expect(() => createClient(BrokenService, { baseUrl })).toThrow(
      /BrokenService.Never: option.retry.maxAttempts must be/,
    );
  });

  test("in a shared transport's overlay", () => {
    const transport = createTransport({
      baseUrl,
      policies: { [`${echo}/Raed`]: {}, "a.Other": {} },
    });
    expect(() => createClient(EchoService, transport)).toThrow(`got "${echo}/Raed"`);
  });

  test("in credentials", () => {
    expect(() => bearer(undefined)).toThrow("token must be text, got undefined");
    expect(() => cachedToken(() => "a", { header: "a b" })).toThrow("header must be a header name");
  });

  test("in the service", () => {
    expect(() => createClient(undefined, { baseUrl })).toThrow(
      "service must be a generated service",
    );
  });
});

test.each([
  [{}, { timeout: 5 }, "timeout is not an option here"],
  [{}, { retry: { maxAttempts: 0 } }, "retry.maxAttempts must be"],
  [{ count: "many" }, {}, "Note.count"],
])(
  "a bad request or call option is refused before sending: %j %j",
  async (request, options, text) => {
    const { client, attempts } = scriptedClient(() => {});
    expect(await errorOf(client.write(request, options))).toMatchObject({
      kind: "validation",
      outcomeUnknown: false,
      message: expect.stringContaining(text),
    });
    expect(attempts).toEqual([]);
  },
);

test.each([undefined, fetch])(
  "a request with no JSON form is refused, with fetch: %s",
  async (fetch) => {
    const server = await startEcho();
    const client = echoClient({
      baseUrl: server.url,
      protocol: "grpc-web",
      useBinaryFormat: false,
      fetch,
    });
    const error = await errorOf(client.write({ time: { seconds: 10n ** 12n } }));
    expect(error).toMatchObject({ kind: "validation", outcomeUnknown: false });
    expect(server.connections()).toBe(0);
  },
);

test("the SDK's name, the API version and other headers are sent, and a call's own win", async () => {
  const server = await startEcho();
  const sdk = { name: "acme-sdk", version: "1.2.3" };
  const client = echoClient({
    baseUrl: server.url,
    sdk,
    apiVersion: "2026-01-01",
    headers: { a: "1" },
  });
  await client.read({});
  await client.read({}, { headers: [["a", "2"]] });
  expect(server.sent("user-agent")[0]).toBe(`acme-sdk/1.2.3 protokeel/${version}`);
  expect(server.sent("api-version")[0]).toBe("2026-01-01");
  expect(server.sent("a")).toEqual(["1", "2"]);
});

describe("optionsFromEnv", () => {
  test("gives a client its URL, key, timeout and log", async () => {
    const server = await startEcho();
    const log = vi.spyOn(console, "warn").mockImplementation(() => {});
    onTestFinished(() => {
      vi.unstubAllEnvs();
      log.mockRestore();
    });
    vi.stubEnv("ACME_BASE_URL", server.url);
    vi.stubEnv("ACME_API_KEY", "s3cret\n");
    vi.stubEnv("ACME_TIMEOUT_MS", "900000");
    vi.stubEnv("ACME_LOG", "debug");
    await echoClient(optionsFromEnv("ACME")).read({});
    expect(server.sent("x-api-key")).toEqual(["s3cret"]);
    expect(Number(server.sent("connect-timeout-ms")[0])).toBeGreaterThan(800_000);
    expect(log.mock.calls[0][0]).toBe(
      `protokeel #1 ${echo}/Read attempt {"attempt":1,"headers":{"x-api-key":"[redacted]"}}`,
    );
  });

  test("leaves out what is unset or empty", () => {
    expect(optionsFromEnv("A", { env: { A_API_KEY: " ", B_BASE_URL: baseUrl } })).toStrictEqual({});
  });

  test.each([
    [{ A_TIMEOUT_MS: "5s" }, 'A_TIMEOUT_MS must be a number of milliseconds, got "5s"'],
    [{ A_LOG: "loud" }, 'A_LOG must be "debug" or "warn" or "off", got "loud"'],
    [{ A_API_KEY: "a\nb" }, "A_API_KEY must be"],
  ])("names the variable that is wrong: %j", (env, message) => {
    expect(() => optionsFromEnv("A_", { env })).toThrow(message);
  });
});
