import { ViolationsSchema } from "@bufbuild/protovalidate/gen/buf/validate/validate_pb.js";
import { ConnectError } from "@connectrpc/connect";
import { Code, SdkError, settle } from "protokeel";
import { describe, expect, test } from "vitest";
import {
  BadRequestSchema,
  ErrorInfoSchema,
  RequestInfoSchema,
  RetryInfoSchema,
} from "../../gen/google/rpc/error_details_pb.js";
import { echoClient, errorOf, wires } from "../support/clients.js";
import { startEcho } from "../support/echo-server.js";
import { always, scriptedClient, status } from "../support/fake-transport.js";

const errorFor = (thrown) => errorOf(scriptedClient(always(thrown)).client.write({}));

test("each code has its kind", async () => {
  const kinds = {};
  for (let code = 1; code <= 16; code++) {
    const { kind } = await errorFor(status(code));
    kinds[kind] = [...(kinds[kind] ?? []), Code[code]];
  }
  expect(kinds).toEqual({
    auth: ["Unauthenticated"],
    permission: ["PermissionDenied"],
    validation: ["InvalidArgument", "OutOfRange"],
    not_found: ["NotFound"],
    unimplemented: ["Unimplemented"],
    conflict: ["AlreadyExists", "FailedPrecondition", "Aborted"],
    exhausted: ["ResourceExhausted"],
    timeout: ["DeadlineExceeded"],
    canceled: ["Canceled"],
    unavailable: ["Unavailable"],
    server: ["Unknown", "Internal", "DataLoss"],
  });
});

test.each(wires)("details are read and kept over $protocol, HTTP/$httpVersion", async (wire) => {
  const thrown = status(Code.ResourceExhausted, { "x-zone": "a" }, [
    { desc: ErrorInfoSchema, value: { reason: "QUOTA", domain: "api.test" } },
    { desc: RetryInfoSchema, value: { retryDelay: { seconds: 1n, nanos: 5e8 } } },
    { desc: RequestInfoSchema, value: { requestId: "r1" } },
    { desc: BadRequestSchema, value: { fieldViolations: [{ field: "a.b", description: "é" }] } },
    { type: "google.rpc.BadRequest", value: new Uint8Array([255]) },
    { type: "acme.Unheard", value: new Uint8Array([8, 1]) },
  ]);
  const server = await startEcho({ write: always(thrown) }, wire.httpVersion);
  const error = await errorOf(echoClient({ baseUrl: server.url, ...wire }).write({}));
  expect(error).toMatchObject({
    kind: "rate_limit",
    method: "protokeel.test.v1.EchoService/Write",
    reason: "QUOTA",
    domain: "api.test",
    retryAfterMs: 1500,
    requestId: "r1",
    violations: [{ field: "a.b", description: "é" }],
    outcomeUnknown: false,
  });
  expect(error.metadata.get("x-zone")).toBe("a");
  expect(error.details.at(-1)).toMatchObject({ type: "acme.Unheard" });
  expect(error.findDetails(ErrorInfoSchema)).toHaveLength(1);
});

test("protovalidate's violations get the paths that it gives them", async () => {
  const steps = [
    { fieldName: "items", subscript: { case: "index", value: 0n } },
    { fieldName: "labels", subscript: { case: "stringKey", value: "a b" } },
    { fieldName: "flags", subscript: { case: "boolKey", value: false } },
    { fieldName: "sizes", subscript: { case: "intKey", value: -3n } },
    { fieldName: "sku" },
  ];
  const violations = [{ field: { elements: steps }, message: "is required" }, { message: "whole" }];
  const error = await errorFor(
    status(Code.InvalidArgument, {}, [{ desc: ViolationsSchema, value: { violations } }]),
  );
  expect(error.violations).toEqual([
    { field: 'items[0].labels["a b"].flags[false].sizes[-3].sku', description: "is required" },
    { field: "", description: "whole" },
  ]);
});

test("the message is one short line, and rawMessage is whole", async () => {
  const text = `a\r\n\tb\x1b[2J${"c".repeat(2000)}`;
  const error = await errorFor(new ConnectError(text, Code.NotFound));
  expect(error.message).toMatch(
    /^\[not_found] \S+\/Write: a b \[2Jc{400,500}\.\.\., after 1 attempt$/,
  );
  expect(error.stack).toContain(`ConnectError: ${error.message}\n`);
  expect(error.rawMessage).toBe(text);
});

test("an unknown outcome of an earlier attempt is not forgotten", async () => {
  const { client } = scriptedClient((n) =>
    Promise.reject(status(n > 1 ? Code.NotFound : Code.Unavailable)),
  );
  expect(await errorOf(client.read({}))).toMatchObject({
    kind: "not_found",
    outcomeUnknown: true,
    attempts: [{ kind: "unavailable" }],
  });
});

test("an SdkError is a ConnectError, and not the reverse", () => {
  const error = new SdkError("gone", { code: Code.NotFound });
  expect(error).toMatchObject({ kind: "not_found", message: "gone", violations: [] });
  expect(error).toBeInstanceOf(ConnectError);
  expect(ConnectError.from(error)).toBe(error);
  expect([status(Code.NotFound), null, "text"].some((v) => v instanceof SdkError)).toBe(false);
});

describe("settle", () => {
  test("gives the data or the error", async () => {
    const { client } = scriptedClient((n) => n > 1 && Promise.reject(status(Code.NotFound)));
    expect(await settle(client.read({ text: "a" }))).toMatchObject({
      data: { text: "a" },
      error: undefined,
    });
    expect(await settle(client.read({}))).toMatchObject({
      data: undefined,
      error: { kind: "not_found" },
    });
  });

  test("does not hide a bug", async () => {
    await expect(settle(Promise.reject(new RangeError("bug")))).rejects.toThrow(RangeError);
  });
});
