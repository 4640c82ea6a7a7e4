import { Code, ConnectError } from "@connectrpc/connect";
import { echoClient } from "../../../support/clients.js";
import { startEcho } from "../../../support/echo-server.js";
import { startProvider } from "./provider.js";

export const tokenIn = (header) => header.replace("Bearer ", "");

/** Handlers that check the token with the provider, and answer with its subject and scopes. */
export function checkingTokens(provider) {
  const needing =
    (scope?: string) =>
    async (_, { requestHeader }) => {
      const found = await provider.inspect(tokenIn(requestHeader.get("authorization") ?? ""));
      if (!found) throw new ConnectError("bad token", Code.Unauthenticated);
      const scopes = found.scope.split(" ").sort();
      if (scope && !scopes.includes(scope)) throw new ConnectError(scope, Code.PermissionDenied);
      return { text: `${found.who}: ${scopes.join(" ")}` };
    };
  return { read: needing(), write: needing(), charge: needing("pay") };
}

/** An authorization server, and an API that trusts it. */
export async function startWorld() {
  const provider = await startProvider();
  const api = await startEcho(checkingTokens(provider));
  return {
    ...provider,
    app: { issuer: provider.issuer, clientId: "app" },
    connect: (auth, more = {}) => echoClient({ baseUrl: api.url, auth, ...more }),
    tokensSent: () => api.sent("authorization").map(tokenIn),
  };
}
