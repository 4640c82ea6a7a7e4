import { getOption } from "@bufbuild/protobuf";
import { Code } from "protokeel";
import { describe, expect, test } from "vitest";
import { EchoService, TunedService } from "../../gen/protokeel/test/v1/test_pb.js";
import { PolicySchema, service } from "../../gen/protokeel/v1/options_pb.js";
import { policyOption } from "../../src/core/policy/from-proto.js";
import { resolvePolicy } from "../../src/core/policy/resolve.js";

const echo = EchoService.method;
const tuned = TunedService.method;

test("a method with no options gets the defaults", () => {
  expect(resolvePolicy(echo.write)).toEqual({
    timeoutMs: 30_000,
    attemptTimeoutMs: 0,
    maxAttempts: 4,
    initialBackoffMs: 100,
    maxBackoffMs: 10_000,
    backoffMultiplier: 2,
    codes: [Code.Unavailable],
    idempotent: false,
    scopes: [],
    public: false,
  });
});

test("every field of the option is read as the generated schema reads it", () => {
  const { retry, idempotencyKey, ...generated } = getOption(TunedService, service);
  const plain = ({ $typeName, ...fields }) =>
    JSON.parse(JSON.stringify(fields, (_, v) => (typeof v === "bigint" ? Number(v) : v)));
  const read = policyOption(TunedService);
  expect(read).toEqual({
    ...plain(generated),
    retry: plain(retry),
    idempotencyKey: { field: idempotencyKey.place.value },
  });
  const features = ["hedging", "resumption", "paging", "polling"];
  const names = PolicySchema.fields.map(({ jsonName }) => jsonName);
  expect(names.filter((name) => read[name] === undefined)).toEqual(features);
});

test("a method's option overrides its service's field by field, zero values too", () => {
  expect(resolvePolicy(tuned.override)).toMatchObject({
    timeoutMs: 0,
    attemptTimeoutMs: 900,
    maxAttempts: 2,
    initialBackoffMs: 7,
    scopes: ["c"],
    public: false,
    idempotent: true,
  });
});

test("the overlay for the method, then for the service, then the client outrank the proto", () => {
  const retry = (maxAttempts) => ({ retry: { maxAttempts } });
  const forService = { [TunedService.typeName]: retry(8) };
  const forBoth = { ...forService, [`${TunedService.typeName}/Override`]: retry(9) };
  const attempts = (...sources) => resolvePolicy(tuned.override, ...sources).maxAttempts;
  expect([
    attempts(),
    attempts({ retry: false }),
    attempts(retry(7)),
    attempts(retry(7), forService),
    attempts(retry(7), forBoth),
  ]).toEqual([2, 1, 7, 8, 9]);
});

test("a stream takes a deadline only from its own method", () => {
  const overlay = { [TunedService.typeName]: { timeoutMs: 5 } };
  const timeouts = (method, more = {}) => {
    const policy = resolvePolicy(method, { timeoutMs: 6 }, { ...overlay, ...more });
    return [policy.timeoutMs, policy.attemptTimeoutMs];
  };
  expect(timeouts(tuned.follow)).toEqual([0, 0]);
  expect(timeouts(tuned.followBriefly)).toEqual([500, 0]);
  const own = { [`${TunedService.typeName}/Follow`]: { timeoutMs: 7 } };
  expect(timeouts(tuned.follow, own)).toEqual([7, 0]);
});

describe("safety", () => {
  test.each([
    ["read", true],
    ["replace", true],
    ["httpGet", true],
    ["create", true],
    ["charge", true],
    ["write", false],
    ["httpPut", false],
    ["drain", false],
  ])("%s is safe: %s", (name, idempotent) => {
    expect(resolvePolicy(echo[name]).idempotent).toBe(idempotent);
  });

  test("an overlay can say either way", () => {
    const overlay = {
      [`${EchoService.typeName}/Write`]: { idempotent: true },
      [`${EchoService.typeName}/Create`]: { idempotent: false },
    };
    expect(resolvePolicy(echo.write, {}, overlay).idempotent).toBe(true);
    expect(resolvePolicy(echo.create, {}, overlay).idempotent).toBe(false);
  });

  test("a service's key field makes safe only the methods that have it", () => {
    const overlay = { [EchoService.typeName]: { idempotencyKey: { field: "token" } } };
    expect(resolvePolicy(echo.create, {}, overlay).idempotencyKey).toEqual({ field: "token" });
    expect(resolvePolicy(echo.write, {}, overlay)).not.toHaveProperty("idempotencyKey");
    expect(resolvePolicy(echo.write, {}, overlay).idempotent).toBe(false);
  });
});
