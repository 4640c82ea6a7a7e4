import { clientCredentials } from "protokeel/oauth";
import { afterEach, expect, test, vi } from "vitest";
import { errorOf } from "../../support/clients.js";
import { startWorld } from "./support/api.js";
import { clientSecret } from "./support/provider.js";
import { issue, json, startScripted, tokenOf } from "./support/scripted.js";

afterEach(() => vi.useRealTimers());

const service = { clientId: "service", clientSecret };

test("discovers the server, and gets one token for each set of scopes", async () => {
  const { issuer, connect, grants, paths } = await startWorld();
  const client = connect(clientCredentials({ issuer, ...service, scopes: ["read"] }));
  for (const [method, text] of [
    [client.read, "service: read"],
    [client.charge, "service: pay"],
    [client.write, "service: read"],
  ]) {
    const replies = await Promise.all(Array.from({ length: 20 }, () => method({})));
    expect(new Set(replies.map((reply) => reply.text))).toEqual(new Set([text]));
  }
  expect(grants.map(({ scope }) => scope)).toEqual(["read", "pay"]);
  expect(paths).toEqual(["/.well-known/openid-configuration", "/token", "/token"]);
});

test("with a token endpoint nothing is discovered, and with perScope off one token serves", async () => {
  const { tokenEndpoint, connect, paths } = await startWorld();
  const scopes = ["read", "pay"];
  const client = connect(clientCredentials({ tokenEndpoint, ...service, scopes, perScope: false }));
  expect(await client.charge({})).toMatchObject({ text: "service: pay read" });
  expect(await client.read({})).toMatchObject({ text: "service: pay read" });
  expect(paths).toEqual(["/token"]);
});

test("a wrong secret is a final error that names the server's reason", async () => {
  const { issuer, connect, grants } = await startWorld();
  const auth = clientCredentials({ issuer, ...service, clientSecret: "mistaken" });
  const error = await errorOf(connect(auth).read({}));
  expect(error).toMatchObject({ kind: "auth", cause: { code: "invalid_client", httpStatus: 401 } });
  expect(error.message).toContain(`${issuer}/token answered invalid_client`);
  expect(grants).toHaveLength(1);
});

test("a token is replaced once it has expired", async () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const { tokenEndpoint } = await startScripted(issue("one", { expires_in: "600" }), issue("two"));
  const auth = clientCredentials({ tokenEndpoint, ...service });
  expect(await tokenOf(auth)).toBe("one");
  vi.advanceTimersByTime(500_000);
  expect(await tokenOf(auth)).toBe("one");
  vi.advanceTimersByTime(100_000);
  expect(await tokenOf(auth)).toBe("two");
});

test("the secret goes in the body on request, beside any parameters", async () => {
  const { tokenEndpoint, requests } = await startScripted(issue("one"));
  const more = { clientAuth: "post", parameters: { audience: "orders" } };
  await tokenOf(clientCredentials({ tokenEndpoint, ...service, ...more }), "b", "a");
  expect(requests[0].headers.authorization).toBeUndefined();
  expect(requests[0].form).toEqual({
    grant_type: "client_credentials",
    client_id: "service",
    client_secret: clientSecret,
    scope: "a b",
    audience: "orders",
  });
});

test("discovery falls back to RFC 8414, and follows the server's choice of client auth", async () => {
  const metadata = (context) =>
    json({
      issuer: context.url,
      token_endpoint: `${context.url}/t`,
      token_endpoint_auth_methods_supported: ["client_secret_post"],
    })(context);
  const { url, requests } = await startScripted(json({}, 404), metadata, issue("one"));
  expect(await tokenOf(clientCredentials({ issuer: url, ...service }))).toBe("one");
  expect(requests[1].path).toBe("/.well-known/oauth-authorization-server");
  expect(requests[2]).toMatchObject({ path: "/t", form: { client_secret: clientSecret } });
});
