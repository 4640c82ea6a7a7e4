import { newGrant } from "./grant.js";
import { hasCode, isTransient, OAuthError } from "./oauth-error.js";
import { anEndpoint } from "./options.js";
import { joinScopes, scopeParameter } from "./scopes.js";
import type { Server } from "./server.js";
import type { Grant } from "./session-record.js";
import type { DeviceSignInOptions } from "./session-types.js";
import { sleep } from "./sleep.js";

const grantType = "urn:ietf:params:oauth:grant-type:device_code";
// RFC 8628 sets both.
const defaultIntervalSeconds = 5;
const slowDownMs = 5000;
/** Faults double the wait, up to this. */
const maxBackoffMs = 60_000;

/** Gets a code for the user to enter elsewhere, and polls until they have answered. */
export async function runDeviceFlow(
  server: Server,
  { onCode, scopes = [], parameters, signal }: DeviceSignInOptions,
): Promise<Grant> {
  const code = await server.use(async ({ oauth, as, client, clientAuth, http }) => {
    server.endpoint(as, "deviceAuthorizationEndpoint");
    const form = { ...server.options.parameters, ...parameters, ...scopeParameter(scopes) };
    const response = await oauth.deviceAuthorizationRequest(as, client, clientAuth, form, http);
    const reply = await oauth.processDeviceAuthorizationResponse(as, client, response);
    // Apps open these, so they must be web pages.
    for (const name of ["verification_uri", "verification_uri_complete"] as const) {
      if (reply[name]) anEndpoint(true)(reply[name].split("#")[0], name);
    }
    return reply;
  }, signal);
  const expiresAt = Date.now() + code.expires_in * 1000;
  await onCode({
    userCode: code.user_code,
    verificationUri: code.verification_uri,
    verificationUriComplete: code.verification_uri_complete,
    expiresAt: new Date(expiresAt),
  });

  let intervalMs = (code.interval ?? defaultIntervalSeconds) * 1000;
  let waitMs = intervalMs;
  while (Date.now() + waitMs < expiresAt) {
    await sleep(waitMs, signal);
    try {
      const tokens = await server.tokens(grantType, { device_code: code.device_code }, signal);
      return newGrant(tokens, joinScopes(scopes));
    } catch (error) {
      if (hasCode(error, "expired_token")) throw expired();
      if (hasCode(error, "slow_down")) waitMs = intervalMs += slowDownMs;
      else if (hasCode(error, "authorization_pending")) waitMs = intervalMs;
      else if (isTransient(error))
        waitMs = Math.max(intervalMs, Math.min(waitMs * 2, maxBackoffMs));
      else throw error;
    }
  }
  throw expired();
}

function expired(): OAuthError {
  return new OAuthError("the code expired before the user approved it; sign in again", {
    code: "expired_token",
  });
}
