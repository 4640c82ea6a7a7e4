import { deviceCodeIn } from "./device-reply.js";
import { requestGrant } from "./grant.js";
import { hasCode, isTransient, OAuthError } from "./oauth-error.js";
import { joinScopes, scopeParameter } from "./scopes.js";
import { fieldsIn, type Server } from "./server.js";
import type { Grant } from "./session-record.js";
import type { DeviceSignInOptions } from "./session-types.js";
import { sleep } from "./sleep.js";

const grantType = "urn:ietf:params:oauth:grant-type:device_code";
/** RFC 8628 sets this. */
const slowDownMs = 5000;
/** Faults double the wait, up to this. */
const maxBackoffMs = 60_000;

/** Gets a code for the user to enter elsewhere, polls until they have answered, and keeps the grant. */
export async function runDeviceFlow(
  server: Server,
  { onCode, scopes = [], parameters, signal }: DeviceSignInOptions,
  keep: (grant: Grant) => Promise<unknown>,
): Promise<void> {
  const code = await server.use(
    async ({ oauth, as, client, clientAuth, http }) => {
      server.endpoint(as, "deviceAuthorizationEndpoint");
      const form = { ...server.options.parameters, ...parameters, ...scopeParameter(scopes) };
      const response = await oauth.deviceAuthorizationRequest(as, client, clientAuth, form, http);
      return deviceCodeIn(await fieldsIn(response));
    },
    { signal },
  );
  const { userCode, verificationUri, verificationUriComplete } = code;
  const expiresAt = Date.now() + code.lifeMs;
  await onCode({
    userCode,
    verificationUri,
    verificationUriComplete,
    expiresAt: new Date(expiresAt),
  });

  const form = { device_code: code.deviceCode };
  const request = { grantType, form, scope: joinScopes(scopes), signal };
  let { intervalMs } = code;
  let waitMs = intervalMs;
  while (Date.now() + waitMs < expiresAt) {
    await sleep(waitMs, signal);
    let isKept = false;
    try {
      return await requestGrant(server, request, (grant) => {
        isKept = true;
        return keep(grant);
      });
    } catch (error) {
      // The code is spent, so another poll could only fail, and might revoke the grant.
      if (isKept) throw error;
      if (hasCode(error, "expired_token")) throw expired();
      if (hasCode(error, "slow_down")) {
        intervalMs += slowDownMs;
        waitMs = intervalMs;
      } else if (hasCode(error, "authorization_pending")) {
        waitMs = intervalMs;
      } else if (isTransient(error)) {
        waitMs = Math.max(intervalMs, Math.min(waitMs * 2, maxBackoffMs));
      } else {
        throw error;
      }
    }
  }
  throw expired();
}

function expired(): OAuthError {
  return new OAuthError("the code expired before the user approved it; sign in again", {
    code: "expired_token",
  });
}
