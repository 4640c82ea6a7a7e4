import { createSecureServer } from "node:http2";
import { connect, createServer } from "node:net";
import { describe, expect, test } from "vitest";
import { issue } from "../../src/tools/scripted-server/certificates.js";
import { echoClient, errorOf, wires } from "../support/clients.js";
import { echoAdapter } from "../support/echo-server.js";
import { listen } from "../support/listen.js";

const authority = issue("Test authority");
const serverIdentity = issue("api.test", authority);
const { cert, key } = issue("client.test", authority);
const trusting = { ca: authority.cert, servername: "api.test" };

async function startTls(options = {}) {
  const { adapter } = echoAdapter();
  const identity = { cert: serverIdentity.cert, key: serverIdentity.key };
  const server = await listen(
    createSecureServer({ ...identity, allowHTTP1: true, ...options }, adapter),
  );
  return { ...server, baseUrl: `https://127.0.0.1:${server.port}` };
}

describe.each(wires)("$protocol over HTTP/$httpVersion", (wire) => {
  const mutual = { ca: authority.cert, requestCert: true };

  test("calls a server that the given authority vouches for", async () => {
    const { port } = await startTls();
    const lookup = (_host, _options, done) => done(null, [{ address: "127.0.0.1", family: 4 }]);
    const tls = { ca: [Buffer.from(authority.cert)] };
    const client = echoClient({ baseUrl: `https://api.test:${port}`, lookup, tls, ...wire });
    expect(await client.read({ text: "hi" })).toMatchObject({ text: "hi" });
  });

  test("presents a client certificate", async () => {
    const { baseUrl } = await startTls(mutual);
    const client = echoClient({ baseUrl, tls: { ...trusting, cert, key }, ...wire });
    expect(await client.read({ text: "hi" })).toMatchObject({ text: "hi" });
  });

  test.each([
    ["an unknown authority", {}, { servername: "api.test" }],
    ["the wrong name", {}, { ca: authority.cert }],
    ["no client certificate", mutual, trusting],
  ])("does not retry after %s", async (_name, serverOptions, tls) => {
    const server = await startTls(serverOptions);
    const error = await errorOf(echoClient({ baseUrl: server.baseUrl, tls, ...wire }).read({}));
    expect(error).toMatchObject({ kind: "network", outcomeUnknown: false, attempts: [] });
    expect(error.message).toContain("TLS failed");
    expect(server.connections()).toBe(1);
  });

  test("takes a damaged reply for a broken connection, whose request may have run", async () => {
    const server = await startTls();
    let isDamaging = false;
    const proxy = await listen(
      createServer((near) => {
        const far = near.pipe(connect(server.port, "127.0.0.1")).on("error", () => {});
        far.on("data", (bytes) => {
          if (isDamaging) bytes[bytes.length - 1] ^= 1;
          near.write(bytes);
        });
      }),
    );
    const client = echoClient({
      baseUrl: `https://127.0.0.1:${proxy.port}`,
      tls: trusting,
      ...wire,
    });
    await client.read({});
    isDamaging = true;
    expect(await errorOf(client.write({}))).toMatchObject({
      kind: "network",
      outcomeUnknown: true,
    });
  });

  test("retries any method after a reset during the handshake", async () => {
    const server = await listen(createServer((s) => s.once("data", () => s.resetAndDestroy())));
    const client = echoClient({ baseUrl: `https://127.0.0.1:${server.port}`, ...wire });
    expect(await errorOf(client.write({}))).toMatchObject({ outcomeUnknown: false });
    expect(server.connections()).toBe(4);
  });
});

test.each([
  [{ ca: "./ca.pem" }, /tls\.ca must be PEM text/],
  [{ cert }, /both cert and key/],
  [{ cert, key: serverIdentity.key }, /tls cannot be used: .*mismatch/],
])("bad TLS settings fail when the client is made: %#", (tls, message) => {
  expect(() => echoClient({ baseUrl: "https://127.0.0.1", tls })).toThrow(message);
});
