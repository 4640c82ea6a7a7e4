import { refreshTime } from "../../core/auth/token-cache.js";
import type { Deferred } from "../../core/base/deferred.js";
import { hasCode, isTransient, OAuthError } from "./oauth-error.js";
import { joinScopes, scopeParameter, splitScopes } from "./scopes.js";
import type { Server } from "./server.js";
import type { AccessToken, Grant, SessionRecord } from "./session-record.js";

/** The standard code for a refresh token that has ended, and GitHub's and Slack's. */
const revokedCodes = ["invalid_grant", "bad_refresh_token", "invalid_refresh_token"];

interface GrantRequest {
  grantType: string;
  form: Record<string, string>;
  /** The scopes that the sign-in asked for. */
  scope: string;
  signal?: AbortSignal;
}

/**
 * Asks for the first tokens of a sign-in, and gives their grant to `keep`. If the reply is unusable
 * but for a refresh token, `keep` gets a grant of that before this throws (A8).
 */
export async function requestGrant(
  server: Server,
  { grantType, form, scope, signal }: GrantRequest,
  keep: (grant: Grant) => unknown,
): Promise<void> {
  const grant: Grant = { scope: scope || undefined, accessTokens: [] };
  try {
    const tokens = await server.tokens(grantType, form, {
      signal,
      onRefreshToken(refreshToken) {
        grant.refreshToken = refreshToken;
      },
    });
    const { accessToken: token, issuedAt, expiresAt } = tokens;
    grant.accessTokens = [{ scope: "", token, issuedAt, expiresAt }];
    // A server names the scopes only if they differ from those asked.
    grant.scope = joinScopes(splitScopes(tokens.scope ?? scope)) || undefined;
  } finally {
    if (grant.refreshToken || grant.accessTokens.length) await keep(grant);
  }
}

/** Whether the grant can still give a token, as far as is known without asking the server. */
export function isLive(grant: Grant | undefined): boolean {
  if (!grant) return false;
  return Boolean(grant.refreshToken) || grant.accessTokens.some(isUnexpired);
}

/**
 * Gives an access token for these scopes: a saved one, or else a new one, put in the record.
 *
 * @param early is settled if a refresh times out, while this goes on waiting for a late answer
 */
export async function accessTokenFor(
  scopes: readonly string[],
  record: SessionRecord,
  server: Server,
  early: Deferred<AccessToken>,
): Promise<AccessToken> {
  const { grant } = record;
  if (!grant) throw signInRequired("nobody is signed in, or the sign-in has ended");
  requireGranted(scopes, grant);

  const { refreshToken } = grant;
  // With no refresh token there is no way to get a narrower token than the first.
  const isWholeGrant = !refreshToken || joinScopes(scopes) === grant.scope;
  const scope = isWholeGrant ? "" : joinScopes(scopes);
  grant.accessTokens = grant.accessTokens.filter(isUnexpired);
  const saved = grant.accessTokens.find((token) => token.scope === scope);
  if (saved && (!refreshToken || isFresh(saved))) return saved;
  if (!refreshToken) {
    throw signInRequired("the access token has ended, and the server gave no refresh token");
  }

  try {
    const form = { refresh_token: refreshToken, ...scopeParameter(splitScopes(scope)) };
    const tokens = await server.tokens("refresh_token", form, {
      onRefreshToken(successor) {
        grant.refreshToken = successor;
      },
      onOverdue(error) {
        if (saved && isUnexpired(saved)) early.resolve(saved);
        else early.reject(error);
      },
    });
    const { accessToken: token, issuedAt, expiresAt } = tokens;
    const fresh = { scope, token, issuedAt, expiresAt };
    grant.accessTokens = [...grant.accessTokens.filter((other) => other !== saved), fresh];
    return fresh;
  } catch (error) {
    if (isTransient(error)) {
      if (saved && isUnexpired(saved)) return saved;
    } else if (isRevoked(error) && grant.refreshToken === refreshToken) {
      record.grant = undefined;
      throw signInRequired(`the sign-in has expired or was revoked: ${error.message}`);
    } else if (scope && hasCode(error, "invalid_scope")) {
      throw notGranted(scopes, error.message);
    }
    throw error;
  }
}

/** If the grant's scopes are not known, the server decides. */
function requireGranted(scopes: readonly string[], grant: Grant): void {
  if (!grant.scope) return;
  // GitHub and Slack put commas between scopes, but a scope may also have one in it.
  const granted = splitScopes(grant.scope).flatMap((word) => [word, ...word.split(",")]);
  const missing = scopes.filter((scope) => !granted.includes(scope));
  if (missing.length > 0) throw notGranted(missing, `the sign-in covers only "${grant.scope}"`);
}

function isRevoked(error: unknown): error is OAuthError {
  return error instanceof OAuthError && revokedCodes.includes(error.code);
}

function isUnexpired({ expiresAt = Infinity }: AccessToken): boolean {
  return Date.now() < expiresAt;
}

/** By the token cache's rule, so that the token it wants to replace is not given back to it. */
function isFresh({ issuedAt, expiresAt = Infinity }: AccessToken): boolean {
  return Date.now() < refreshTime(issuedAt, expiresAt);
}

function signInRequired(why: string): OAuthError {
  return new OAuthError(`${why}; sign in again`, { code: "sign_in_required" });
}

function notGranted(scopes: readonly string[], why: string): OAuthError {
  const message = `the scope "${joinScopes(scopes)}" was not granted: ${why}; sign in again and ask for it`;
  return new OAuthError(message, { code: "scope_not_granted" });
}
