import { generateKeyPairSync } from "node:crypto";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";
import { vi } from "vitest";
import { listen } from "../../../support/listen.js";

export const clientSecret = "s3cret/of+the service";
export const userScopes = ["openid", "read", "pay"];

const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
const signInPage = `<!doctype html><link rel="icon" href="data:,"><form method="post">
  <input name="user"><button name="answer" value="allow">Allow</button></form>`;
/** Stands in for the provider's own pages, which load a font from the web. */
const show = (ctx, body) => Object.assign(ctx, { body });

/**
 * Runs oidc-provider on loopback until the test ends. It has the confidential client "service" and
 * the public client "app". Every refresh rotates the token, and a second use revokes the grant.
 */
export async function startProvider({ redirectUri = "http://127.0.0.1/callback" } = {}) {
  const server = createServer();
  const { url: issuer } = await listen(server);
  // It warns that it keeps its state in memory.
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  const provider = new Provider(issuer, {
    clients: [
      {
        client_id: "service",
        client_secret: clientSecret,
        grant_types: ["client_credentials"],
        response_types: [],
      },
      {
        client_id: "app",
        token_endpoint_auth_method: "none",
        grant_types: [
          "authorization_code",
          "refresh_token",
          "urn:ietf:params:oauth:grant-type:device_code",
        ],
        redirect_uris: [redirectUri],
      },
    ],
    scopes: [...userScopes, "offline_access"],
    features: {
      clientCredentials: { enabled: true },
      deviceFlow: {
        enabled: true,
        userCodeInputSource: show,
        userCodeConfirmSource: show,
        successSource: (ctx) => show(ctx, "Done"),
      },
      revocation: { enabled: true },
      devInteractions: { enabled: false },
    },
    jwks: { keys: [privateKey.export({ format: "jwk" })] },
    cookies: { keys: ["for tests"] },
    ttl: Object.fromEntries(
      "AccessToken ClientCredentials DeviceCode Grant IdToken Interaction RefreshToken Session"
        .split(" ")
        .map((name) => [name, 3600]),
    ),
    issueRefreshToken: () => true,
    rotateRefreshToken: true,
    clientBasedCORS: () => true,
    findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
    renderError: show,
  });
  warn.mockRestore();

  /** Each request to the token endpoint. */
  const grants = [];
  const note = ({ oidc, body }, error?) =>
    grants.push({
      type: oidc.params.grant_type,
      scope: oidc.params.scope,
      error: error?.error,
      body,
    });
  provider.on("grant.success", note).on("grant.error", note);

  async function grantFor(accountId, scope) {
    const grant = new provider.Grant({ accountId, clientId: "app" });
    grant.addOIDCScope(scope);
    return grant.save();
  }

  async function interact(request, response) {
    if (request.method === "GET")
      return response.setHeader("content-type", "text/html").end(signInPage);
    const form = new URLSearchParams(await text(request));
    const { params } = await provider.interactionDetails(request, response);
    const accountId = form.get("user");
    const result =
      form.get("answer") === "allow"
        ? { login: { accountId }, consent: { grantId: await grantFor(accountId, params.scope) } }
        : { error: "access_denied", error_description: "the user said no" };
    await provider.interactionFinished(request, response, result);
  }

  const paths: string[] = [];
  const callback = provider.callback();
  server.on("request", (request, response) => {
    paths.push(request.url);
    (request.url.startsWith("/interaction/") ? interact : callback)(request, response);
  });

  return {
    issuer,
    tokenEndpoint: `${issuer}/token`,
    redirectUri,
    grants,
    paths,
    refreshes: () => grants.filter(({ type }) => type === "refresh_token"),
    /** What a valid access token allows, or `undefined`. */
    async inspect(token) {
      const found =
        (await provider.AccessToken.find(token)) ?? (await provider.ClientCredentials.find(token));
      return found && { who: found.accountId ?? found.clientId, scope: found.scope ?? "" };
    },
    /** A refresh token, as if Ada had signed in some time ago. */
    async refreshToken(scope = userScopes.join(" ")) {
      const client = await provider.Client.find("app");
      const grantId = await grantFor("ada", scope);
      const gty = "authorization_code";
      return new provider.RefreshToken({ accountId: "ada", client, grantId, scope, gty }).save();
    },
    revokeAccessToken: async (token) => (await provider.AccessToken.find(token)).destroy(),
    revokeGrant: (token) =>
      fetch(`${issuer}/token/revocation`, {
        method: "POST",
        body: new URLSearchParams({ token, client_id: "app" }),
      }),
  };
}

/** Goes through the provider's pages as a user would, and gives the URL at which they end. */
export async function visit(start: string, { user = "ada", answer = "allow" } = {}) {
  const cookies = new Map();
  let url = new URL(start);
  let body: URLSearchParams | undefined;
  while (url.origin === new URL(start).origin) {
    const response = await fetch(url, {
      method: body ? "POST" : "GET",
      body,
      headers: { cookie: [...cookies.values()].join("; ") },
      redirect: "manual",
    });
    for (const line of response.headers.getSetCookie()) {
      cookies.set(line.split("=")[0], line.split(";")[0]);
    }
    const html = await response.text();
    const next = response.headers.get("location");
    if (!next && (url.pathname.startsWith("/device/") || !html.includes("<form"))) break;
    const hidden = [...html.matchAll(/type="hidden" name="(\w+)" value="(.*?)"/g)];
    const fields = Object.fromEntries(hidden.map(([, name, value]) => [name, value]));
    body = next ? undefined : new URLSearchParams({ ...fields, user, answer });
    url = new URL(next ?? url.pathname, url);
  }
  return url.href;
}
