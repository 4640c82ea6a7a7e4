import { hasCode, isTransient, OAuthError } from "./oauth-error.js";
import { joinScopes, scopeParameter, splitScopes } from "./scopes.js";
import type { Server, Tokens } from "./server.js";
import type { AccessToken, Grant, SessionRecord } from "./session-record.js";

/** As in the token cache, so that the token it wants to replace is not given back to it. */
const refreshMarginMs = 60_000;

/** The grant that a sign-in made. A server names the scopes only if they differ from those asked. */
export function newGrant(tokens: Tokens, askedScope: string): Grant {
  const { accessToken: token, issuedAt, expiresAt, refreshToken } = tokens;
  return {
    refreshToken,
    scope: joinScopes(splitScopes(tokens.scope ?? askedScope)) || undefined,
    accessTokens: [{ scope: "", token, issuedAt, expiresAt }],
  };
}

/** Whether the grant can still give a token, as far as is known without asking the server. */
export function isLive(grant: Grant | undefined): boolean {
  return !!grant && (!!grant.refreshToken || grant.accessTokens.some(isUnexpired));
}

/** Gives an access token for these scopes: a saved one, or else a new one, put in the record. */
export async function accessTokenFor(
  scopes: readonly string[],
  record: SessionRecord,
  server: Server,
): Promise<AccessToken> {
  const { grant } = record;
  if (!grant) throw signInRequired("nobody is signed in, or the sign-in has ended");
  const granted = splitScopes(grant.scope ?? "");
  const missing = scopes.filter((scope) => grant.scope && !granted.includes(scope));
  if (missing.length) throw notGranted(missing, `the sign-in covers only "${grant.scope}"`);

  const { refreshToken } = grant;
  // With no refresh token there is no way to get a narrower token than the first.
  const scope = !refreshToken || joinScopes(scopes) === grant.scope ? "" : joinScopes(scopes);
  grant.accessTokens = grant.accessTokens.filter(isUnexpired);
  const saved = grant.accessTokens.find((token) => token.scope === scope);
  if (saved && (!refreshToken || isFresh(saved))) return saved;
  if (!refreshToken) {
    throw signInRequired("the access token has ended, and the server gave no refresh token");
  }

  try {
    const form = { refresh_token: refreshToken, ...scopeParameter(splitScopes(scope)) };
    const tokens = await server.tokens("refresh_token", form);
    const { accessToken: token, issuedAt, expiresAt } = tokens;
    const fresh = { scope, token, issuedAt, expiresAt };
    grant.refreshToken = tokens.refreshToken ?? refreshToken;
    grant.accessTokens = [...grant.accessTokens.filter((other) => other !== saved), fresh];
    return fresh;
  } catch (error) {
    if (isTransient(error)) {
      if (saved && isUnexpired(saved)) return saved;
    } else if (hasCode(error, "invalid_grant")) {
      record.grant = undefined;
      throw signInRequired(`the sign-in has expired or was revoked: ${error.message}`);
    } else if (scope && hasCode(error, "invalid_scope")) {
      throw notGranted(scopes, error.message);
    }
    throw error;
  }
}

function isUnexpired({ expiresAt = Infinity }: AccessToken): boolean {
  return Date.now() < expiresAt;
}

function isFresh({ issuedAt, expiresAt = Infinity }: AccessToken): boolean {
  return Date.now() < expiresAt - Math.min(refreshMarginMs, (expiresAt - issuedAt) / 2);
}

function signInRequired(why: string): OAuthError {
  return new OAuthError(`${why}; sign in again`, { code: "sign_in_required" });
}

function notGranted(scopes: readonly string[], why: string): OAuthError {
  const message = `the scope "${joinScopes(scopes)}" was not granted: ${why}; sign in again and ask for it`;
  return new OAuthError(message, { code: "scope_not_granted" });
}
