// The server's side of the rules, alone and against the client's.
import { create, toJson } from "@bufbuild/protobuf";
import { expect, test } from "vitest";
import { SampleSchema, SampleService } from "../../../gen/protokeel/test/v1/rest_pb.js";
import {
  errorPayload,
  StreamWriter,
  TranscodeError,
  Transcoder,
} from "../../../src/tools/scripted-server/transcode.js";
import { collect, errorOf } from "../../support/clients.js";
import { type Arrival, checkRoundTrips } from "./round-trip.js";
import { chunked, stubbed } from "./support.js";

const transcoder = new Transcoder(SampleService.methods);

function read(line: string, body = "") {
  const [verb, target] = line.split(" ");
  const call = transcoder.match(verb, target);
  return call && [call.method.name, toJson(SampleSchema, call.request(Buffer.from(body), "a/b"))];
}

test.for([
  ["GET /v1/samples/search", "", ["Search", {}]],
  ["GET /v1/samples/a:peek", "", ["Peek", { id: "a" }]],
  ["GET /v1/samples/a%3Apeek%2Fparts", "", ["Get", { id: "a:peek/parts" }]],
  ["GET /v1/files/a%2Fb/c%20d:stat", "", ["Stat", { name: "files/a%2Fb/c d" }]],
  [
    "GET /v1/samples?freeText=a+b=c&shade=2&mask=free_text,part.shortNotes&$alt=json",
    "",
    ["Query", { freeText: "a b=c", shade: "SHADE_DARK", mask: "freeText,part.shortNotes" }],
  ],
  ["PUT /v1/samples/a/2", '{"id":"b","flag":true}', ["Replace", { id: "a", count: 2, flag: true }]],
  [
    "POST /v1/files/a:store",
    "abc",
    ["Store", { name: "files/a", content: { contentType: "a/b", data: "YWJj" } }],
  ],
  ["GET /v1/samples?wait.seconds=2&wait.nanos=5", "", ["Query", { wait: "2.000000005s" }]],
  ["GET /v1/samples/", "", undefined],
  ["POST /v1/samples", "", undefined],
])("the server reads %s", ([line, body, expected]) => {
  expect(read(line, body)).toEqual(expected);
});

test.for([
  ["GET /v1/samples?colour=red", "", 'has no field "colour"'],
  ["GET /v1/samples?count=many", "", 'the parameter "count"'],
  ["GET /v1/samples?count=1&count=2", "", "it is repeated"],
  ["GET /v1/samples?labels=a", "", 'the parameter "labels"'],
  ["GET /v1/samples/%ff", "", "id in the path"],
  ["PUT /v1/samples/a/1?flag=true", "{}", "it belongs in the body"],
  ["PUT /v1/samples/a/1", "{", "the body cannot be read"],
])("the server refuses %s", ([line, body, message]) => {
  expect(() => read(line, body)).toThrow(TranscodeError);
  expect(() => read(line, body)).toThrow(message);
});

test("the server tells a wrong verb from a wrong path", () => {
  expect(transcoder.verbsFor("/v1/shelves/1?a")).toEqual(["PATCH"]);
  expect(transcoder.verbsFor("/v2")).toEqual([]);
  expect(transcoder.problems).toEqual([]);
});

test("a request reaches its own method unchanged, or is refused", async () => {
  const arrivals: Arrival[] = [];
  const { client } = stubbed(async (request) => {
    const call = transcoder.match(request.method, request.url.replace("https://api.test", ""));
    arrivals.push([call.method, call.request(new Uint8Array(await request.arrayBuffer()))]);
    return Response.json({});
  });
  await checkRoundTrips(client, arrivals, 500);
});

test.for(["array", "lines"] as const)("the client reads a stream written as %s", async (form) => {
  const call = transcoder.match("GET", "/v1/samples:follow");
  const follow = (ids: string[], error?: ReturnType<typeof errorPayload>) => {
    const writer = new StreamWriter(form);
    const items = ids.map((id) => writer.item(call.payload(create(SampleSchema, { id }))));
    const text = `${Buffer.concat([...items, writer.end(error)])}`;
    return stubbed(() => chunked(text)).client.follow({});
  };
  expect(await collect(follow([]))).toEqual([]);
  expect(await collect(follow(["a", "b"]))).toMatchObject([{ id: "a" }, { id: "b" }]);
  const error = await errorOf(follow(["a"], errorPayload({ code: 5, message: "gone" })));
  expect(error).toMatchObject({ kind: "not_found", rawMessage: "gone" });
});
