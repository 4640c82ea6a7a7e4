// How a reply becomes messages or an SdkError.
import { anyUnpack } from "@bufbuild/protobuf/wkt";
import { Code } from "@connectrpc/connect";
import { describe, expect, test } from "vitest";
import { ErrorInfoSchema } from "../../../gen/google/rpc/error_details_pb.js";
import { Sample_PartSchema } from "../../../gen/protokeel/test/v1/rest_pb.js";
import { collect, errorOf } from "../../support/clients.js";
import { chunked, ruleFor, stubbed } from "./support.js";

const events = "text/event-stream";

describe("a response", () => {
  const query = (response: Response, rest = {}) => stubbed(() => response, rest).client.query({});

  test("may have unknown fields and enum values, and either spelling of a name", async () => {
    const json = { free_text: "a", colour: {}, shade: "SHADE_NEW", shades: ["SHADE_NEW", 1] };
    expect(await query(Response.json(json))).toMatchObject({
      freeText: "a",
      shade: 0,
      shades: [1],
    });
  });

  test("that is nothing but an error is one, even with the status 200", async () => {
    const error = { code: 404, status: "NOT_FOUND" };
    expect((await errorOf(query(Response.json({ error })))).kind).toBe("not_found");
    expect((await query(Response.json({ error, id: "a" }))).id).toBe("a");
  });

  test.for([
    [{ error: "no luck" }, Code.Unknown],
    [{ code: 5, message: "no luck" }, Code.NotFound],
    [{ status: "error", code: 5, message: "no luck" }, Code.NotFound],
    [{ code: 5002, message: "no luck" }, Code.Unknown],
  ] as const)("of %j is an error, not an empty message", async ([json, code]) => {
    expect(await errorOf(query(Response.json(json)))).toMatchObject({
      code,
      rawMessage: "no luck",
    });
  });

  test("may be one field, or nothing", async () => {
    const { client } = stubbed(() => Response.json({ name: "a" }));
    expect(await client.purge({ name: "files/a" })).toMatchObject({
      name: "",
      part: { name: "a" },
    });
    const tags = ruleFor("Query", { get: "/a", responseBody: "tags" });
    expect((await query(Response.json(["a"]), tags)).tags).toEqual(["a"]);
    expect((await query(new Response(null, { status: 204 }))).id).toBe("");
  });

  test("may hold in an Any what the service's file knows", async () => {
    const holding = (type: string) =>
      Response.json({ anything: { "@type": `a/${type}`, name: "b" } });
    const { anything } = await query(holding(Sample_PartSchema.typeName));
    expect(anyUnpack(anything, Sample_PartSchema).name).toBe("b");
    const { message } = await errorOf(query(holding("acme.Unheard")));
    expect(message).toContain("acme.Unheard is not in jsonOptions.registry");
  });

  test.for([
    ["a page", "secret", "text/html"],
    ["text", "secret", "text/plain"],
    ["malformed", '{"secret', "application/json"],
    ["of another type", '{"count": "secret"}', "application/json"],
    ["too deep", `{"part":${'{"inner":'.repeat(1e5)}{}${"}".repeat(1e5)}}`, "application/json"],
  ])("that is %s is a protocol error, which does not quote it", async ([, text, type]) => {
    const error = await errorOf(query(chunked(text, type)));
    expect(error.kind).toBe("protocol");
    expect(error.message).not.toContain("secret");
  });

  test("has the backend's headers under their own names", async () => {
    const headers = { "grpc-metadata-x-zone": "north" };
    const seen: Headers[] = [];
    await stubbed(() => Response.json({}, { headers })).client.query(
      {},
      { onHeader: (header) => seen.push(header) },
    );
    expect(seen[0].get("x-zone")).toBe("north");
  });
});

describe("a stream", () => {
  const follow = (text: string, type?: string, size?: number, rest = {}) =>
    stubbed(() => chunked(text, type, size), rest).client.follow({});
  const [a, b] = ['é}]\\"', "{😀"].map((id) => JSON.stringify({ id }));

  test.for([
    ["grpc-gateway's lines", `{"result":${a}}\n{"result":${b}}\n`, "application/json"],
    ["an array", `[${a}\r\n,\n${b}]\n`, "application/json; charset=UTF-8"],
    ["JSON Lines", `${a}\r\n\r\n${b}`, "application/x-ndjson"],
    ["indented values", `{\n "result": ${a}\n}{\n "result": ${b}\n}`, "application/json"],
    ["events", `: hi\n\ndata: ${a}\n\nevent: ping\ndata: 1\n\nid: 2\ndata:${b}\n\n: bye\n`, events],
    ["named events", `event: order\ndata: ${a}\n\nevent: order\ndata: ${b}\n\n`, events],
    [
      "envelopes with more in them, and heartbeats",
      `{"result":${a},"seq":7}\n{}\n{"result":${b},"error":null}\n`,
      "application/json",
    ],
    [
      "events on several lines",
      `data: {"result":\r\ndata: ${a}}\r\n\r\ndata: {"result":${b}}\r\r`,
      events,
    ],
  ])("may be %s, cut into chunks anywhere", async ([, text, type]) => {
    for (const size of [1, 2, 7, Infinity]) {
      const messages = await collect(follow(text, type, size));
      expect(messages.map(({ id }) => JSON.stringify({ id }))).toEqual([a, b]);
    }
  });

  test.for([
    [`{"result":${a}}\n{"result":{"id":"b`, undefined, "network"],
    [`[${a}`, undefined, "network"],
    [`[${a},`, undefined, "network"],
    [`data: ${a}\n\ndata: ${b}\n`, events, "network"],
    [`[${a}] ${b}`, undefined, "protocol"],
    [`${a}\n<html>\n`, undefined, "protocol"],
    [`{"result":${a}}\n{"error":{"code":5,"message":"gone"}}\n`, undefined, "not_found"],
    [`{"result":${a}}\n{"error":{"grpc_code":5,"http_code":404}}\n`, undefined, "not_found"],
    [`[${a},{"error":{"code":404,"status":"NOT_FOUND"}}]`, undefined, "not_found"],
    [`data: ${a}\n\nevent: error\ndata: {"code":5}\n\n`, events, "not_found"],
    [`data: ${a}\n\nevent: error\ndata: gone\n\n`, events, "server"],
    [`${a}\n{"error":{"why":"unsaid"}}\n`, undefined, "server"],
    [`${a}\n{"error":"gone"}\n`, undefined, "server"],
    [`${a}\n{"error":{"code":5},"seq":7}\n`, undefined, "not_found"],
    [`{"result":${a}}\n{"error":{"code":5},"id":"7"}\n`, undefined, "not_found"],
    [`{"result":${a}}\n{"error":"gone","code":5}\n`, undefined, "not_found"],
    [`{"result":${a}}\n{"code":5,"message":"gone"}\n`, undefined, "not_found"],
    [`{"result":${a}}\n{"what":1}\n`, undefined, "protocol"],
  ])("gives its one whole message and then fails: %j", async ([text, type, kind]) => {
    const messages = follow(text, type)[Symbol.asyncIterator]();
    expect((await messages.next()).value.id).toBe(JSON.parse(a).id);
    expect((await errorOf(messages.next())).kind).toBe(kind);
  });

  test("that starts with an empty item is still seen to have envelopes", async () => {
    expect((await collect(follow(`{}\n{"result":{"id":"a"}}\n`))).at(-1).id).toBe("a");
  });

  test("may have numbers as its response bodies", async () => {
    const counts = ruleFor("Follow", { get: "/a", responseBody: "count" });
    const messages = await collect(follow("[1,22, 3]", undefined, 1, counts));
    expect(messages.map(({ count }) => count)).toEqual([1, 22, 3]);
  });

  test.for([
    ['{"result":{"result":{"name":"a"}}}', undefined, { result: { name: "a" } }],
    ['{"result":{"name":"a"}}', undefined, { result: { name: "a" } }],
    ['{"error":{"name":"a"}}', undefined, { error: { name: "a" } }],
    ['[{"result":{}}]', undefined, { result: {} }],
    ['{"result":{}}', false, { result: {} }],
  ])("tells an envelope from a field of that name in %s", async ([text, given, expected]) => {
    const { client } = stubbed(() => chunked(text), { streamEnvelopes: given });
    expect(await collect(client.judge({}))).toMatchObject([expected]);
  });

  test("of HttpBody gives the bytes as they come", async () => {
    const parts = await collect(stubbed(() => chunked("a,b", "text/csv", 2)).client.download({}));
    expect(parts.map(({ data }) => `${Buffer.from(data)}`)).toEqual(["a,", "b"]);
  });

  test.for([
    ["application/json", `{"id":"${"x".repeat(100)}`],
    [events, `data: ${"x".repeat(100)}`],
  ])("in %s is refused once a message passes the limit", async ([type, text]) => {
    const error = await errorOf(follow(text, type, 10, { readMaxBytes: 50 }));
    expect(error.kind).toBe("exhausted");
  });
});

describe("an error", () => {
  const failing = (status: number, json: unknown, headers = {}) =>
    errorOf(
      stubbed(() => Response.json(json, { status, headers })).client.update({
        part: { name: "shelves/1" },
      }),
    );
  const problem = { "content-type": "application/problem+json" };
  const detail = (type: string, fields: object) => ({
    "@type": `type.googleapis.com/google.rpc.${type}`,
    ...fields,
  });
  const violations = [{ field: "part.short_notes[1]", description: "is long" }];
  const details = [
    detail("ErrorInfo", { reason: "LONG", domain: "a.test", added: 1 }),
    detail("BadRequest", { fieldViolations: violations }),
  ];
  const google = { error: { code: 400, status: "INVALID_ARGUMENT", message: "no", details } };
  const own = { code: "LONG", domain: "a.test", title: "Bad", detail: "no" };

  test.for([
    ["Google", google, {}],
    ["Google, for a stream", [google], {}],
    ["grpc-gateway", { code: 3, message: "no", details }, {}],
    ["grpc-gateway 1", { code: 3, error: "no", details }, {}],
    ["RFC 9457", { ...own, errors: [{ pointer: "#/shortNotes/1", detail: "is long" }] }, problem],
    [
      "RFC 7807",
      { ...own, "invalid-params": [{ name: "part.shortNotes[1]", reason: "is long" }] },
      problem,
    ],
    ["ASP.NET", { ...own, errors: { "part.shortNotes[1]": ["is long"] } }, problem],
  ])("is the same in the form of %s", async ([, json, headers]) => {
    const error = await failing(400, json, headers);
    expect(error).toMatchObject({ kind: "validation", code: Code.InvalidArgument, violations });
    expect(error).toMatchObject({ rawMessage: "no", reason: "LONG", outcomeUnknown: false });
    expect(error.findDetails(ErrorInfoSchema)).toMatchObject([{ domain: "a.test" }]);
  });

  test.for([
    [{ error: { code: 429, status: "RESOURCE_EXHAUSTED" } }, { "retry-after": "7" }],
    [{ code: 8, details: [detail("RetryInfo", { retryDelay: "7s" })] }, {}],
    [{ title: "Slow down" }, { ...problem, "retry-after": "7" }],
  ])("says how long to wait: %j", async ([json, headers]) => {
    expect(await failing(429, json, headers)).toMatchObject({
      kind: "rate_limit",
      code: Code.ResourceExhausted,
      retryAfterMs: 7000,
    });
  });

  test.for([
    [401, "auth"],
    [403, "permission"],
    [404, "not_found"],
    [409, "conflict"],
    [422, "validation"],
    [500, "server"],
    [503, "unavailable"],
  ])("that is a problem with status %i has the kind %s", async ([httpStatus, kind]) => {
    expect(await failing(httpStatus, {}, problem)).toMatchObject({ kind, httpStatus });
  });

  test("takes its code from its body or gRPC's headers before the HTTP status", async () => {
    expect((await failing(400, { code: 9 })).code).toBe(Code.FailedPrecondition);
    expect((await failing(400, {}, { "grpc-status": "11" })).code).toBe(Code.OutOfRange);
    expect((await failing(404, { error: { code: 404, message: "no" } })).kind).toBe("not_found");
  });

  test.for([[null], [{ code: 0 }], [{ code: 99 }], [{ code: "constructor" }], [{ error: [] }]])(
    "with the body %j is the gateway's own",
    async ([json]) => {
      expect(await failing(502, json)).toMatchObject({ kind: "unavailable", httpStatus: 502 });
    },
  );

  test.for([
    ['{"code":5,"details":[{"@type":{"toString":1}}]}', {}],
    [`{"code":5,"details":[${"[".repeat(20_000)}${"]".repeat(20_000)}]}`, {}],
    ["", { "grpc-status": "5", "grpc-message": "%zz" }],
  ])("keeps its status beside a malformed detail or message (%#)", async ([body, more]) => {
    const headers = { "content-type": "application/json", ...more };
    const { client } = stubbed(() => new Response(body, { status: 500, headers }));
    expect((await errorOf(client.query({}))).kind).toBe("not_found");
  });

  test("keeps details that it cannot read, and finds no message in them", async () => {
    const odd = [{ "@type": "a/acme.Unheard", size: 1 }, detail("ErrorInfo", { reason: [] }), null];
    const error = await failing(404, { code: 5, details: odd });
    expect(error.kind).toBe("not_found");
    expect(error.details[0]).toMatchObject({ type: "acme.Unheard", debug: { size: 1 } });
    expect(error.findDetails(ErrorInfoSchema)).toEqual([]);
  });
});
