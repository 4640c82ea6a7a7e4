import { inspect } from "node:util";
import { clientCredentials, userSession } from "protokeel/oauth";
import { describe, expect, test, vi } from "vitest";
import { echoClient, errorOf } from "../../support/clients.js";
import { startEcho } from "../../support/echo-server.js";
import { hang, page } from "../../support/raw-server.js";
import { failureOf, issue, json, startScripted, tokenOf } from "./support/scripted.js";

const client = { clientId: "app", clientSecret: "hush/hush-1" };
const refreshToken = "hush/hush 2";
const everything = (value) => inspect(value, { depth: null, showHidden: true });

describe.each([
  ["clientCredentials", (options) => clientCredentials({ ...client, ...options })],
  ["userSession", (options) => userSession({ ...client, refreshToken, ...options })],
])("%s", (_, make) => {
  test.each([
    ["a 500", json({ error: "server_error" }, 500)],
    ["a gateway's 503", page(503)],
    ["a 429", json({}, 429)],
    ["a reset", ({ request }) => request.socket.resetAndDestroy()],
    ["a reply cut short", ({ response }) => response.write("{", () => response.destroy())],
  ])("retries even an unsafe call after %s from the token endpoint", async (_, fault) => {
    const { tokenEndpoint } = await startScripted(fault, issue("good"));
    const api = await startEcho();
    await echoClient({ baseUrl: api.url, auth: make({ tokenEndpoint }) }).write({});
    expect(api.sent("authorization")).toEqual(["Bearer good"]);
  });

  const quoting = (context) => {
    const basic = context.headers.authorization ?? "";
    const quoted = [context.body, basic, atob(basic.slice(6)), ...Object.values(context.form)];
    json({ error: "invalid_request", error_description: quoted.join("\n") }, 400)(context);
  };
  test.each([
    ["quotes the request", quoting, "invalid_request", /\[redacted\]/],
    ["is an error with status 200", json({ error: "bad_code" }), "bad_code", /answered bad_code/],
    ["is a page", page(403, {}, "hush"), "request_failed", /answered HTTP 403/],
    ["is broken JSON", page(200, {}, '{"access_token":"hush'), "invalid_response", /JSON|json/],
    ["has no access token", json({ refresh_token: "hush" }), "invalid_response", /access_token/],
    ["has another type", issue("hush", { token_type: "mac" }), "invalid_response", /token_type/],
    ["is a redirect", page(307, { location: "/other" }), "request_failed", /not followed/],
  ])("fails for good, and shows no secret, if the reply %s", async (_, answer, code, message) => {
    const api = await startEcho();
    for (const clientAuth of ["basic", "post"]) {
      const { tokenEndpoint, requests } = await startScripted(answer);
      const events = [];
      const auth = make({ tokenEndpoint, clientAuth });
      const echo = echoClient({ baseUrl: api.url, auth, onEvent: (event) => events.push(event) });
      const error = await errorOf(echo.read({}));
      expect(error).toMatchObject({ kind: "auth", cause: { code, transient: false } });
      expect(error.message).toMatch(message);
      expect(everything([error, events])).not.toMatch(/hush|Basic \w/);
      expect(requests).toHaveLength(1);
    }
  });

  test("gives up on a server that does not answer", async () => {
    const { tokenEndpoint } = await startScripted(hang);
    const error = await failureOf(tokenOf(make({ tokenEndpoint, timeoutMs: 20 })));
    expect(error).toMatchObject({ code: "request_failed", transient: true });
    expect(error.message).toBe(`the request to ${tokenEndpoint} failed: no answer in 20 ms`);
  });

  test("a custom fetch that never ends holds up no later request", async () => {
    const fetch = vi
      .fn(async () => Response.json({ access_token: "good", token_type: "bearer", scope: null }))
      .mockReturnValueOnce(new Promise(() => {}));
    const auth = make({ tokenEndpoint: "https://id.test/token", fetch, timeoutMs: 500 });
    expect(await failureOf(tokenOf(auth))).toMatchObject({ transient: true });
    expect(await tokenOf(auth)).toBe("good");
  });

  test("what a custom fetch throws is not kept, and a bad certificate is final", async () => {
    const cause = { code: "CERT_HAS_EXPIRED", message: "certificate has expired" };
    const fetch = (_, init) =>
      Promise.reject(Object.assign(new Error(client.clientSecret, { cause }), init));
    const error = await failureOf(tokenOf(make({ tokenEndpoint: "https://id.test/token", fetch })));
    expect(error).toMatchObject({ transient: false, message: expect.stringContaining("expired") });
    expect(everything(error)).not.toContain("hush");
  });
});

describe("discovery", () => {
  const issuer = "https://id.test";
  const serving = (metadata) =>
    vi.fn(async (url) =>
      Response.json(
        url.includes("well-known") ? metadata : { access_token: "t", token_type: "bearer" },
      ),
    );

  test("sends no secret to a plain HTTP endpoint, unless that is allowed", async () => {
    const fetch = serving({ issuer, token_endpoint: "http://id.test/token" });
    const error = await failureOf(tokenOf(clientCredentials({ issuer, ...client, fetch })));
    expect(error.message).toMatch(/token_endpoint must be https.*allowInsecure/);
    expect(fetch).toHaveBeenCalledOnce();
    const allowed = clientCredentials({ issuer, ...client, fetch, allowInsecure: true });
    expect(await tokenOf(allowed)).toBe("t");
  });

  test("refuses the metadata of another issuer", async () => {
    const fetch = serving({ issuer: "https://other.test", token_endpoint: `${issuer}/token` });
    const error = await failureOf(tokenOf(clientCredentials({ issuer, ...client, fetch })));
    expect(error.message).toMatch(/"issuer" property does not match/);
    expect(fetch).toHaveBeenCalledOnce();
  });

  test("is tried again after a fault", async () => {
    const fetch = serving({ issuer, token_endpoint: `${issuer}/token` });
    fetch.mockResolvedValueOnce(new Response("", { status: 502 }));
    const auth = clientCredentials({ issuer, ...client, fetch });
    expect(await failureOf(tokenOf(auth))).toMatchObject({ transient: true, httpStatus: 502 });
    expect(await tokenOf(auth)).toBe("t");
  });
});
