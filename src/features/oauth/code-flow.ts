import { messageOf } from "../../core/errors/failure.js";
import { requestGrant } from "./grant.js";
import { isErrorCode, isTransient, OAuthError } from "./oauth-error.js";
import { redact } from "./redact.js";
import { joinScopes, scopeParameter } from "./scopes.js";
import type { Server } from "./server.js";
import type { PendingSignIn, SessionRecord } from "./session-record.js";
import type { SignInOptions } from "./session-types.js";

const pendingLifeMs = 3_600_000;
/** A page that starts a sign-in on every render must not fill the store. */
const maxPending = 20;

/** Makes the URL that the user goes to, and what must be remembered until they are back. */
export function authorizationRequest(
  server: Server,
  { redirectUri, scopes = [], parameters }: SignInOptions,
): Promise<{ url: string; pending: PendingSignIn }> {
  return server.use(async ({ oauth, as, client }) => {
    const url = new URL(server.endpoint(as, "authorizationEndpoint"));
    const state = oauth.generateRandomState();
    const verifier = oauth.generateRandomCodeVerifier();
    const query = {
      ...server.options.parameters,
      ...parameters,
      ...scopeParameter(scopes),
      response_type: "code",
      client_id: client.client_id,
      redirect_uri: redirectUri,
      state,
      code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
      code_challenge_method: "S256",
    };
    for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
    const expiresAt = Date.now() + pendingLifeMs;
    const pending = { state, verifier, redirectUri, scope: joinScopes(scopes), expiresAt };
    return { url: url.href, pending };
  });
}

export function remember(pending: PendingSignIn, record: SessionRecord): void {
  record.pending = [...stillPending(record), pending].slice(-maxPending);
}

/** Checks the server's answer, trades its code for tokens, and puts those in the record. */
export async function redeem(answer: URL, record: SessionRecord, server: Server): Promise<void> {
  const state = answer.searchParams.get("state");
  if (!state) throw invalidCallback("it has no state parameter");
  // The page was reloaded, or ran its effect twice. Sending the code again would revoke the grant.
  if (record.grant?.state === state) return;
  const all = stillPending(record);
  const pending = all.find((other) => other.state === state);
  if (!pending) {
    throw invalidCallback(
      "its state is not that of a sign-in started in the last hour with this token store",
    );
  }

  record.pending = all.filter((other) => other !== pending);
  try {
    const form = {
      code: await codeOf(answer, state, server),
      code_verifier: pending.verifier,
      redirect_uri: pending.redirectUri,
    };
    const request = { grantType: "authorization_code", form, scope: pending.scope };
    await requestGrant(server, request, (grant) => {
      record.grant = { ...grant, state };
    });
  } catch (error) {
    if (isTransient(error)) record.pending = all;
    throw error;
  }
}

function codeOf({ searchParams }: URL, state: string, server: Server): Promise<string> {
  return server.use(({ oauth, as, client }) => {
    if (searchParams.has("iss") && !server.options.issuer) {
      throw invalidCallback("it names its issuer; set the issuer option so that it can be checked");
    }
    const code = searchParams.get("code");
    try {
      oauth.validateAuthResponse(as, client, searchParams, state);
    } catch (error) {
      if (!(error instanceof oauth.AuthorizationResponseError)) {
        throw invalidCallback(messageOf(error));
      }
      const name = isErrorCode(error.error) ? error.error : "invalid_response";
      const detail = redact(error.error_description ?? "", code ? [code] : []);
      const why = detail ? `${name} (${detail})` : name;
      throw new OAuthError(`the sign-in was refused: ${why}`, { code: name });
    }
    if (!code) throw invalidCallback("it has no code parameter");
    return code;
  });
}

function stillPending({ pending = [] }: SessionRecord): PendingSignIn[] {
  return pending.filter(({ expiresAt }) => Date.now() < expiresAt);
}

function invalidCallback(why: string): OAuthError {
  return new OAuthError(`the callback URL cannot finish a sign-in: ${why}`, {
    code: "invalid_callback",
  });
}
