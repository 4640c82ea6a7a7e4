import { create } from "@bufbuild/protobuf";
import { Code } from "protokeel";
import { expect, test } from "vitest";
import { KeyedNoteSchema } from "../../gen/protokeel/test/v1/test_pb.js";
import { echoClient, errorOf } from "../support/clients.js";
import { failWith, scriptedClient, status } from "../support/fake-transport.js";
import { page, startFaulty } from "../support/raw-server.js";

const uuid4 = /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/;
const failOnce = () => scriptedClient(failWith(status(Code.Unavailable)));

test.each([
  ["create", ({ message }) => message.requestId],
  ["charge", ({ header }) => header.get("idempotency-key")],
])("%s keeps its key across attempts, and the next call gets another", async (method, keyOf) => {
  const { client, attempts } = failOnce();
  await client[method]({});
  await client[method]({});
  const [first, retry, next] = attempts.map(keyOf);
  expect(first).toMatch(uuid4);
  expect(retry).toBe(first);
  expect(next).not.toBe(first);
});

test("the caller's key wins, and the caller's message is not changed", async () => {
  const { client, attempts, sent } = scriptedClient(() => {});
  const message = create(KeyedNoteSchema);
  await client.create(message, { idempotencyKey: "option" });
  await client.create({ requestId: "field" });
  await client.charge({}, { idempotencyKey: "option" });
  await client.charge({}, { headers: { "idempotency-key": "header" } });
  expect(attempts.map((a) => a.message.requestId)).toEqual(["option", "field", "", ""]);
  expect(sent("idempotency-key")).toEqual([null, null, "option", "header"]);
  expect(message.requestId).toBe("");
});

test("a key for a method with no place for one is sent, and does not make it safe", async () => {
  const { client, sent } = failOnce();
  await errorOf(client.write({}, { idempotencyKey: "k" }));
  expect(sent("idempotency-key")).toEqual(["k"]);
});

test("each attempt sends the bytes that the request had when the call was made", async () => {
  const server = await startFaulty("1.1", [page(503), page(503)]);
  const data = Buffer.from("AA");
  const request = { text: "BB", data };
  const call = echoClient({ baseUrl: server.url }).read(request);
  request.text = "later";
  data.fill(0);
  await call;
  const bodies = server.requests.slice(0, 2).map(({ body }) => body.toString("latin1"));
  expect(bodies).toEqual(Array(2).fill("\n\x02BB\x1a\x02AA"));
});
