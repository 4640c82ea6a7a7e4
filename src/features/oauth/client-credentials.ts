import { cachedToken } from "../../core/auth/cached-token.js";
import type { Credentials } from "../../core/auth/credentials.js";
import type { LoadLibrary } from "./library.js";
import { checkOptions, type OAuthOptions, someText } from "./options.js";
import { scopeParameter } from "./scopes.js";
import { Server } from "./server.js";

/**
 * The options of `clientCredentials`.
 *
 * @example
 * const options: ClientCredentialsOptions = { issuer, clientId, clientSecret, scopes: ["read"] };
 */
export interface ClientCredentialsOptions extends OAuthOptions {
  /** The client's secret. */
  clientSecret: string;
  /** The scopes for a method that names none. @default [], which lets the server choose */
  scopes?: readonly string[] | undefined;
}

export function makeClientCredentials(
  options: ClientCredentialsOptions,
  load: LoadLibrary,
): Credentials {
  checkOptions(options, {});
  someText(options.clientSecret, "clientSecret");
  const server = new Server({ ...options }, load);
  const { scopes: fallback = [], perScope = true } = options;
  return cachedToken(
    async ({ scopes }) => {
      const form = scopeParameter(scopes.length > 0 ? scopes : fallback);
      const { accessToken, expiresAt } = await server.tokens("client_credentials", form);
      return { token: accessToken, expiresAt };
    },
    { perScope },
  );
}
