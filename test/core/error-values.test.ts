// An error can be serialized, printed, traced to its caller and rethrown (E7).
import { createSecureServer } from "node:http2";
import { inspect } from "node:util";
import { ConnectError, createClient as createConnectClient } from "@connectrpc/connect";
import {
  createConnectTransport,
  createGrpcTransport,
  createGrpcWebTransport,
} from "@connectrpc/connect-node";
import { bearer, Code, paginate, SdkError, startOperation } from "protokeel";
import { describe, expect, test } from "vitest";
import { ErrorInfoSchema } from "../../gen/google/rpc/error_details_pb.js";
import { NoteSchema } from "../../gen/protokeel/conformance/v1/service_pb.js";
import { EchoService } from "../../gen/protokeel/test/v1/test_pb.js";
import { issue } from "../../src/tools/scripted-server/certificates.js";
import { collect, echoClient, errorOf, notes, wires } from "../support/clients.js";
import { startEcho } from "../support/echo-server.js";
import { featureClient } from "../support/feature-client.js";
import { freePort, listen } from "../support/listen.js";
import { hang, page, startFaulty } from "../support/raw-server.js";

const failing = (error) => () => Promise.reject(error);
const refused = async () =>
  errorOf(echoClient({ baseUrl: `http://127.0.0.1:${await freePort()}` }).read({}));

describe("as JSON", () => {
  test("it has its message, kind and code, although a certificate in its cause is circular", async () => {
    const authority = issue("Test authority");
    const { cert, key } = issue("api.test", authority);
    const { port } = await listen(createSecureServer({ cert, key, allowHTTP1: true }));
    const tls = { ca: authority.cert, servername: "other.test" };
    const error = await errorOf(echoClient({ baseUrl: `https://127.0.0.1:${port}`, tls }).read({}));
    expect(() => JSON.stringify(error.cause)).toThrow(/circular/);
    expect(JSON.parse(JSON.stringify(error))).toMatchObject({
      message: expect.stringMatching(/^\[unavailable] .*TLS failed/),
      kind: "network",
      code: Code.Unavailable,
    });
  });

  test("it has its earlier attempts", async () => {
    const { attempts } = JSON.parse(JSON.stringify(await refused()));
    expect(attempts).toMatchObject(Array(3).fill({ kind: "network", message: /cannot connect/ }));
  });
});

test("neither its JSON nor its print has a secret from its details, metadata or cause", async () => {
  const token = "a-secret-token";
  const details = [{ desc: ErrorInfoSchema, value: { reason: "NO", metadata: { token } } }];
  const thrown = new ConnectError(`bad ${token}`, Code.PermissionDenied, { echo: token }, details);
  const server = await startEcho({ read: failing(thrown) });
  const cause = Object.assign(new Error("no luck"), { request: { token }, size: 1n });
  const client = (interceptors) =>
    echoClient({ baseUrl: server.url, auth: bearer(token), useBinaryFormat: false, interceptors });
  for (const interceptors of [[], [() => failing(cause)]]) {
    const error = await errorOf(client(interceptors).read({}));
    expect(JSON.stringify(error) + inspect(error, { depth: null })).not.toContain(token);
  }
});

test("it prints in a few lines after four attempts, also when nothing catches it", async () => {
  const error = await refused();
  const printed = inspect(error);
  expect(printed.split("\n").length).toBeLessThan(18);
  expect(printed).toContain(error.message);
  expect(printed).toContain('attempts: ["network","network","network"]');
  // This is how Node prints an uncaught error.
  expect(inspect(error, { customInspect: false, depth: 5 }).split("\n").length).toBeLessThan(50);
});

describe("its stack names the caller", () => {
  const callers = {
    "a status": ({ client }) => client.write({}),
    "a deadline": ({ client }) => client.read({}, { timeoutMs: 20 }),
    "a signal": ({ client }) => client.read({}, { signal: AbortSignal.timeout(20) }),
    "a closed client": ({ client }) => {
      setTimeout(client.close, 20);
      return client.read({});
    },
    "a bad option": ({ client }) => client.read({}, { timeoutMs: "soon" }),
    "a stream's deadline": ({ client }) => client.watch({}, { timeoutMs: 20 }),
    "a client stream's deadline": ({ client }) => client.upload(notes("a"), { timeoutMs: 20 }),
  };

  test.for(Object.keys(callers))("after %s", async (name) => {
    const server = await startFaulty("1.1", [name === "a status" ? page(400) : hang]);
    const error = await errorOf(callers[name]({ client: echoClient({ baseUrl: server.url }) }));
    expect(error.stack).toContain(`ConnectError: ${error.message}\n`);
    expect(error.stack).toContain(name);
  });

  const gone = failing(new ConnectError("gone", Code.NotFound));

  test("of a list whose second page fails", async () => {
    const client = featureClient({
      list: ({ pageToken }) => (pageToken ? gone() : { nextPageToken: "more" }),
    });
    async function walkTheList() {
      for await (const _ of paginate(client.list, {}));
    }
    expect((await errorOf(walkTheList())).stack).toContain("walkTheList");
  });

  test("of an operation whose poll fails", async () => {
    const client = featureClient({ export: () => ({ name: "o/1" }) }, {}, { getOperation: gone });
    async function waitForIt() {
      const operation = await startOperation(client.export, {}, { result: NoteSchema });
      await operation.wait();
    }
    expect((await errorOf(waitForIt())).stack).toContain("waitForIt");
  });
});

describe.for([
  ["Connect over HTTP/1.1", "1.1", createConnectTransport],
  ["Connect over HTTP/2", "2", createConnectTransport],
  ["gRPC-Web", "1.1", createGrpcWebTransport],
  ["gRPC", "2", createGrpcTransport],
] as const)("a handler that lets it through, to a caller in %s,", ([, httpVersion, create]) => {
  async function relayed(upstream) {
    const relay = await startEcho(
      {
        write: () => upstream.write({}),
        async *drain() {
          yield await upstream.write({});
        },
      },
      httpVersion,
    );
    const caller = createConnectClient(EchoService, create({ baseUrl: relay.url, httpVersion }));
    return [
      await caller.write({}).catch((e) => e),
      await collect(caller.drain({})).catch((e) => e),
    ];
  }

  test.for(wires)(
    "sends on a status that came by $protocol over HTTP/$httpVersion",
    async (wire) => {
      const details = [{ desc: ErrorInfoSchema, value: { reason: "GONE" } }];
      const message = "no such note ".repeat(100).trim();
      const thrown = new ConnectError(message, Code.NotFound, { "x-zone": "a" }, details);
      const upstream = await startEcho({ write: failing(thrown) }, wire.httpVersion);
      for (const error of await relayed(echoClient({ baseUrl: upstream.url, ...wire }))) {
        expect(error).toMatchObject({ code: Code.NotFound, rawMessage: message });
        expect(error.findDetails(ErrorInfoSchema)).toMatchObject([{ reason: "GONE" }]);
      }
    },
  );

  test("sends on a gateway's failure, and a status whose details hold no code", async () => {
    const status = { "grpc-status": 7, "grpc-status-details-bin": "EgJubw" };
    const faults = [page(403), page(403), page(200, status), page(200, status)];
    const upstream = await startFaulty("1.1", faults);
    const client = echoClient({ baseUrl: upstream.url, protocol: "grpc-web" });
    for (const error of [...(await relayed(client)), ...(await relayed(client))])
      expect(error).toMatchObject({ code: Code.PermissionDenied });
  });
});

test("the headers that frame a reply can be read by name, and are not listed", async () => {
  const server = await startFaulty("1.1", [page(400, { "x-zone": "a" })]);
  const { metadata } = await errorOf(echoClient({ baseUrl: server.url }).write({}));
  expect([metadata.get("Content-Type"), metadata.has("content-type")]).toEqual(["text/html", true]);
  expect([...metadata.keys()]).toEqual(["date", "x-zone"]);
});

test("one that a test makes serializes too", () => {
  const error = new SdkError("no such order", { code: Code.NotFound });
  expect(JSON.parse(JSON.stringify(error))).toMatchObject({ message: "no such order", code: 5 });
});
