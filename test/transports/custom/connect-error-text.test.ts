// A user's own Connect transport shows only its errors, so these are read by their words. Each test
// provokes one from Connect itself, and fails if a new version words it otherwise.
import { constants } from "node:http2";
import { Code, createClient as createBareClient } from "@connectrpc/connect";
import { createConnectTransport, createGrpcTransport } from "@connectrpc/connect-node";
import { createGrpcWebTransport } from "@connectrpc/connect-web";
import { expect, test } from "vitest";
import { EchoService } from "../../../gen/protokeel/test/v1/test_pb.js";
import { connectTexts } from "../../../src/transports/custom/connect-error-text.js";
import { collect, echoClient, errorOf, notes } from "../../support/clients.js";
import { finish, page, partly, startFaulty } from "../../support/raw-server.js";

const connect = (baseUrl, more?) => createConnectTransport({ baseUrl, httpVersion: "2", ...more });
const grpc = (baseUrl) => createGrpcTransport({ baseUrl });
const web = (baseUrl) => createGrpcWebTransport({ baseUrl });
const resetWith =
  (code) =>
  ({ request }) =>
    request.stream.close(code);
const broken = { kind: "network", code: Code.Unavailable, outcomeUnknown: true };

const scenes = [
  {
    text: "httpStatus",
    what: "a gateway's page",
    fault: page(502),
    expected: { kind: "unavailable", httpStatus: 502 },
  },
  {
    text: "wrongContentType",
    what: "a page with status 200",
    fault: page(200),
    expected: { kind: "protocol", code: Code.Internal },
  },
  {
    text: "cannotSend",
    what: "a stream of requests through fetch",
    httpVersion: "1.1",
    transport: web,
    call: (client) => client.upload(notes("one")),
    expected: { code: Code.InvalidArgument, outcomeUnknown: false },
  },
  {
    text: "tooLarge",
    what: "a reply over the limit",
    transport: (baseUrl) => connect(baseUrl, { readMaxBytes: 10 }),
    call: (client) => client.write({ text: "x".repeat(100) }),
    expected: { code: Code.ResourceExhausted, outcomeUnknown: true },
  },
  {
    text: "cutShort",
    what: "a gRPC reply with no status",
    transport: grpc,
    fault: partly([0, 0, 0, 0, 0], finish),
    expected: broken,
  },
  {
    text: "cutShort",
    what: "half a gRPC message",
    transport: grpc,
    fault: partly([0, 0, 0, 0, 9, 1], finish),
    expected: broken,
  },
  {
    text: "cutShort",
    what: "a gRPC-Web reply with no trailer",
    httpVersion: "1.1",
    transport: web,
    fault: partly([0, 0, 0, 0, 0], finish),
    expected: broken,
  },
  {
    text: "cutShort",
    what: "a Connect stream with no end",
    fault: partly([0, 0, 0, 0, 0], finish),
    call: (client) => collect(client.watch({})),
    expected: broken,
  },
  {
    text: "refusedStream",
    what: "a refused stream",
    fault: resetWith(constants.NGHTTP2_REFUSED_STREAM),
    expected: { ...broken, outcomeUnknown: false },
  },
  {
    text: "brokenHttp2",
    what: "a reset stream",
    fault: resetWith(constants.NGHTTP2_CANCEL),
    expected: broken,
  },
];

test("every text has a scene", () => {
  expect(new Set(scenes.map(({ text }) => text))).toEqual(new Set(Object.keys(connectTexts)));
});

test.for(scenes)("$what is known by the text $text", async (scene) => {
  const { httpVersion = "2", transport = connect, call = (client) => client.write({}) } = scene;
  const server = await startFaulty(httpVersion, Array(3).fill(scene.fault));

  const bare = await call(createBareClient(EchoService, transport(server.url))).catch((e) => e);
  expect(bare.rawMessage ?? bare.message).toMatch(connectTexts[scene.text]);

  const client = echoClient({ transport: transport(server.url), retry: false });
  expect(await errorOf(call(client))).toMatchObject(scene.expected);
});
