// How a request message becomes a verb, a URL and a body.
import { createClient } from "protokeel";
import { createRestTransport } from "protokeel/rest";
import { describe, expect, test } from "vitest";
import { Sample_Shade, SampleService } from "../../../gen/protokeel/test/v1/rest_pb.js";
import { errorOf } from "../../support/clients.js";
import { ruleFor, stubbed } from "./support.js";

async function spell(method: string, request: object, rest = {}) {
  const { client, sent } = stubbed(undefined, rest);
  await client[method](request);
  return `${sent[0].line} ${await sent[0].request.text()}`.trim();
}

async function refusal(method: string, request: object, rest = {}) {
  const { client, sent } = stubbed(undefined, rest);
  const error = await errorOf(client[method](request));
  expect(sent).toEqual([]);
  expect(error.outcomeUnknown).toBe(false);
  return error;
}

describe("the path and the body", () => {
  test.for([
    ["get", { id: "7" }, "GET /v1/samples/7"],
    ["peek", { id: "7" }, "GET /v1/samples/7:peek"],
    ["stat", { name: "shelves/1/books/2" }, "GET /v1/shelves/1/books/2"],
    ["stat", { name: "files/a/b/c" }, "GET /v1/files/a/b/c:stat"],
    ["purge", { name: "files" }, "PURGE /v1/files"],
    [
      "update",
      { part: { name: "shelves/1", shortNotes: ["a"] }, flag: true },
      'PATCH /v1/shelves/1?flag=true {"shortNotes":["a"]}',
    ],
    ["replace", { id: "a", labels: { k: "v" } }, 'PUT /v1/samples/a/0 {"labels":{"k":"v"}}'],
  ])("%s with %j", async ([method, request, expected]) => {
    expect(await spell(method, request)).toBe(expected);
  });

  test.for([
    [{ post: "/a", body: "tags" }, { tags: ["x"], id: "1" }, 'POST /a?id=1 ["x"]'],
    [{ post: "/a", body: "count" }, {}, "POST /a 0"],
    [{ post: "/a", body: "part" }, {}, "POST /a"],
    [{ delete: "/a/{shade}/{flag}" }, { shade: 1 }, "DELETE /a/SHADE_LIGHT/false"],
    [{ get: "/{part.inner.name=**}/end" }, { part: { inner: { name: "a/b" } } }, "GET /a/b/end"],
    [{ custom: { kind: "*", path: "/a" } }, {}, "POST /a"],
    [{ get: "/a", additionalBindings: [{ get: "/b/{id}" }] }, { id: "1" }, "GET /b/1"],
    [{ get: "/a", additionalBindings: [{ get: "/b/{id}" }] }, {}, "GET /a"],
    [
      { get: "/a", additionalBindings: [{ post: "/a", body: "*" }] },
      { parts: [{}] },
      'POST /a {"parts":[{}]}',
    ],
    // The server would read /a/all as the other binding, and lose the id.
    [
      { get: "/a/{id}", additionalBindings: [{ get: "/a/all" }] },
      { id: "all" },
      "GET /a/all?id=all",
    ],
  ])("the rule %j with %j", async ([rule, request, expected]) => {
    expect(await spell("unbound", request, ruleFor("Unbound", rule))).toBe(expected);
  });

  test("the base URL keeps its prefix, and jsonOptions reach the body", async () => {
    const rest = { baseUrl: "https://api.test/api/", jsonOptions: { useProtoFieldName: true } };
    expect(await spell("replace", { id: "a", freeText: "b" }, rest)).toBe(
      'PUT /api/v1/samples/a/0 {"free_text":"b"}',
    );
  });

  test("an HttpBody goes as it is, in both directions", async () => {
    const { client, sent } = stubbed(() => chunkedCsv());
    const content = { contentType: "image/png", data: new Uint8Array([0xff, 0]) };
    const reply = await client.store({ name: "files/a", content });
    expect(sent[0].request.headers.get("content-type")).toBe("image/png");
    expect(new Uint8Array(await sent[0].request.arrayBuffer())).toEqual(content.data);
    expect(reply).toMatchObject({ contentType: "text/csv", data: new Uint8Array([97, 44, 98]) });
  });
  const chunkedCsv = () => new Response("a,b", { headers: { "content-type": "text/csv" } });
});

describe("the query", () => {
  test.for([
    [{ freeText: "", count: 0 }, ""],
    [{ limit: 0 }, "?limit=0"],
    [{ big: -(2n ** 63n), ratio: 1e21 }, "?big=-9223372036854775808&ratio=1e%2B21"],
    [{ ratio: -Infinity, data: new Uint8Array([0xfb, 0xff]) }, "?ratio=-Infinity&data=-_8%3D"],
    [{ tags: ["a", "", "a"] }, "?tags=a&tags=&tags=a"],
    [
      { shade: Sample_Shade.DARK, shades: [0, 9] },
      "?shade=SHADE_DARK&shades=SHADE_UNSPECIFIED&shades=9",
    ],
    [
      { part: { shortNotes: ["a"], inner: { name: "b" } } },
      "?part.short_notes=a&part.inner.name=b",
    ],
    [{ part: {} }, "?part.name="],
    [{ time: { seconds: 1n }, wait: { nanos: 5e8 } }, "?time=1970-01-01T00%3A00%3A01Z&wait=0.500s"],
    [{ mask: { paths: ["id", "part.name"] } }, "?mask=id%2Cpart.name"],
    [{ mask: { paths: ["id", "free_text"] } }, "?mask.paths=id&mask.paths=free_text"],
    [{ mask: {} }, ""],
    [{ alias: "", agreed: false }, "?alias=&agreed=false"],
    [{ freeText: "a b&c=d+e#f'" }, "?free_text=a%20b%26c%3Dd%2Be%23f%27"],
  ])("case %$", async ([request, expected]) => {
    expect(await spell("query", request)).toBe(`GET /v1/samples${expected}`);
  });
});

describe("a value cannot change the route", () => {
  test.for([
    ["%2e%2e", "%252e%252e"],
    ["a/b", "a%2Fb"],
    ["a\\b", "a%5Cb"],
    ["?#:;", "%3F%23%3A%3B"],
    ["!'()*", "%21%27%28%29%2A"],
    [".\t.", ".%09."],
    ["...-_~", "...-_~"],
    ["😀", "%F0%9F%98%80"],
  ])("%j is escaped", async ([id, expected]) => {
    expect(await spell("get", { id })).toBe(`GET /v1/samples/${expected}`);
  });

  test.for([
    ["get", { id: "" }, "id must be set"],
    ["get", { id: "." }, 'id must have no "." or ".."'],
    ["get", { id: ".." }, 'id must have no "." or ".."'],
    ["get", { id: "a/../b" }, 'id must have no "." or ".."'],
    ["get", { id: "..\\b" }, 'id must have no "." or ".."'],
    ["get", { id: "search" }, "id has a value that could lead to GET /v1/samples/search"],
    ["get", { id: "1/parts" }, "id has a value that could lead to GET /v1/samples/{id}/parts"],
    ["get", { id: "1:peek" }, "id has a value that could lead to GET /v1/samples/{id}:peek"],
    ["purge", { name: "files/../samples" }, 'name must have no "." or ".."'],
    ["purge", { name: "files//a" }, 'name must match "files/**"'],
    ["purge", { name: "files/a/" }, 'name must match "files/**"'],
    ["update", { part: { name: "shelves/1/books/2" } }, 'part.name must match "shelves/*"'],
    ["update", {}, "part.name must be set"],
    ["query", { labels: { a: "b" } }, "labels is a map"],
    ["query", { parts: [{}] }, "parts is a list of messages"],
    ["query", { extra: { a: 1 } }, "extra is a google.protobuf.Struct"],
    ["query", { time: { seconds: 2n ** 60n } }, "time is out of range"],
  ])("%s is refused: %$", async ([method, request, message]) => {
    const error = await refusal(method, request);
    expect(error.kind).toBe("validation");
    expect(error.message).toContain(message);
    expect(error.violations.map(({ field }) => field)).toEqual([message.split(" ")[0]]);
  });

  test("a refusal says what each binding needs, and does not quote the value", async () => {
    const { message } = await refusal("stat", { name: "hunter2" });
    expect(message).toMatch(/must match "shelves\/\*\/books\/\*".*must match "files\/\*\*"/);
    expect(message).not.toContain("hunter2");
  });

  test("a lone surrogate becomes U+FFFD, as it does in every protocol", async () => {
    expect(await spell("get", { id: "a\ud800" })).toBe("GET /v1/samples/a%EF%BF%BD");
  });
});

describe("rules", () => {
  test.for([
    [undefined, "it has no google.api.http rule"],
    [{ get: "/a/{colour}" }, 'there is no field "colour"'],
    [{ get: "/a/{tags}" }, "tags is repeated"],
    [{ get: "/a/*" }, "no field fills its wildcard"],
    [{ get: "/a", body: "*" }, "fetch cannot send a GET with a body"],
  ])("a method whose rule is %j says why it cannot be called", async ([rule, message]) => {
    const error = await refusal("unbound", {}, rule && ruleFor("Unbound", rule));
    expect(error.kind).toBe("unimplemented");
    expect(error.message).toContain(message);
  });

  test.for([
    [{ baseUrl: undefined }, "baseUrl must be"],
    [{ baseUrl: [] }, "baseUrl must be one URL or more"],
    [{ protocol: "grpc" }, "protocol"],
    [{ rules: { Get: { get: "/a" } } }, "each key of rules"],
    [ruleFor("Gte", { get: "/a" }), "each key of rules"],
    [ruleFor("Get", { get: "/a", post: "/a" }), "a rule with one verb"],
    [ruleFor("Get", { get: "a/{id" }), "its path is malformed"],
    [ruleFor("Get", { get: "/a/../b" }), "a dot segment"],
  ])("the options %j stop the client from being made", ([options, message]) => {
    const make = () =>
      createClient(SampleService, createRestTransport({ baseUrl: "https://api.test", ...options }));
    expect(make).toThrow(TypeError);
    expect(make).toThrow(message);
  });
});
