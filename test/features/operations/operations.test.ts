import { create } from "@bufbuild/protobuf";
import { anyPack } from "@bufbuild/protobuf/wkt";
import { createRouterTransport } from "@connectrpc/connect";
import { Code, createClient, createTransport, resumeOperation, startOperation } from "protokeel";
import { expect, test, vi } from "vitest";
import {
  EventSchema,
  FeatureService,
  NoteSchema,
} from "../../../gen/protokeel/conformance/v1/service_pb.js";
import { errorOf } from "../../support/clients.js";
import { always, status } from "../../support/fake-transport.js";
import { featureClient, overlayFor, useFakeClock } from "../../support/feature-client.js";

const packed = (text) => anyPack(NoteSchema, create(NoteSchema, { text }));
const running = (text = "") => ({ name: "operations/1", metadata: packed(text) });
const finished = {
  ...running("all"),
  done: true,
  result: { case: "response", value: packed("result") },
};
const types = { result: NoteSchema, progress: NoteSchema };
const clientWith = (getOperation, options) =>
  featureClient({ export: () => running("0") }, options, { getOperation });

test("polls grow to their cap, go on past any call's deadline, and leave no timer", async () => {
  const now = useFakeClock();
  const polls = [];
  const client = clientWith(
    () => (polls.push(now()) < 5 ? running(`${polls.length}`) : finished),
    overlayFor("Export", { polling: { initialDelayMs: 10_000, maxDelayMs: 50_000 } }),
  );
  const operation = await startOperation(client.export, {}, types);
  expect(operation).toMatchObject({ name: "operations/1", done: false, progress: { text: "0" } });
  const heard = [];
  const result = operation.wait({ onProgress: ({ text }) => heard.push(text) });
  await vi.runAllTimersAsync();
  expect(await result).toMatchObject({ text: "result" });
  expect(polls).toEqual([10_000, 30_000, 70_000, 120_000, 170_000]);
  expect([heard.join(), operation.done, vi.getTimerCount()]).toEqual(["0,1,2,3,4,all", true, 0]);
});

test("a wait that times out, or whose poll fails, can be taken up again", async () => {
  useFakeClock();
  const getOperation = vi
    .fn(() => finished)
    .mockImplementationOnce(always(status(Code.PermissionDenied)));
  const operation = await startOperation(clientWith(getOperation).export, {}, types);
  const outcomes = (async () => [
    await errorOf(operation.wait({ timeoutMs: 50 })),
    await errorOf(operation.wait()),
    await operation.wait(),
  ])();
  await vi.runAllTimersAsync();
  expect(await outcomes).toMatchObject([
    { kind: "timeout", method: expect.stringMatching(/Export$/) },
    { kind: "permission", method: "google.longrunning.Operations/GetOperation" },
    { text: "result" },
  ]);
});

test("closing the client ends a wait", async () => {
  const client = clientWith(() => running());
  const waiting = errorOf((await startOperation(client.export, {}, types)).wait());
  client.close();
  expect(await waiting).toMatchObject({ kind: "canceled" });
});

test("a bad policy for the polls fails the wait as an SdkError", async () => {
  const bad = { idempotencyKey: { field: "nope" } };
  const policies = { "google.longrunning.Operations/GetOperation": bad };
  const transport = createTransport({ transport: createRouterTransport(() => {}), policies });
  const operation = resumeOperation(createClient(FeatureService, transport).export, "n", types);
  expect(await errorOf(operation.wait())).toMatchObject({ kind: "validation" });
});

test("polls have the call's headers", async () => {
  const getOperation = vi.fn(() => finished);
  await resumeOperation(clientWith(getOperation).export, "n", {
    ...types,
    headers: { a: "1" },
  }).wait();
  expect(getOperation.mock.calls[0][1].requestHeader.get("a")).toBe("1");
});

test("wrong types and names are refused before anything starts", async () => {
  const start = vi.fn();
  const client = featureClient({ export: start });
  await expect(startOperation(client.export, {}, { result: EventSchema })).rejects.toThrow(
    "result must be the schema of Note, got protokeel.conformance.v1.Event",
  );
  await expect(startOperation(client.race, {}, types)).rejects.toThrow(
    "returns a google.longrunning.Operation",
  );
  expect(() => resumeOperation(client.export, "", types)).toThrow("name must be");
  expect(start).not.toHaveBeenCalled();
});

test("the operation's own signal stops a wait", async () => {
  const getOperation = vi.fn(() => finished);
  const operation = resumeOperation(clientWith(getOperation).export, "n", {
    ...types,
    signal: AbortSignal.abort(),
  });
  expect(await errorOf(operation.wait())).toMatchObject({ kind: "canceled" });
  expect(getOperation).not.toHaveBeenCalled();
});
