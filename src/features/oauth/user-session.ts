import { cachedToken } from "../../core/auth/cached-token.js";
import type { Credentials, CredentialsRequest } from "../../core/auth/credentials.js";
import { aFunction, type Check, having, rule, shape, typeOf } from "../../core/base/check.js";
import { defer } from "../../core/base/deferred.js";
import { isWorkers, type SharedWork, shareWork } from "../../core/base/shared-work.js";
import { authorizationRequest, redeem, remember } from "./code-flow.js";
import { runDeviceFlow } from "./device-flow.js";
import { accessTokenFor, isLive } from "./grant.js";
import type { LoadLibrary } from "./library.js";
import { hasCode } from "./oauth-error.js";
import {
  anEndpoint,
  checkOptions,
  parseUrl,
  someParameters,
  someScopes,
  someText,
} from "./options.js";
import { SavedSession } from "./saved-session.js";
import { Server } from "./server.js";
import type { AccessToken, Grant, SessionRecord } from "./session-record.js";
import type { UserSession, UserSessionOptions } from "./session-types.js";

const aStore: Check = (value, path) => {
  for (const method of ["get", "set", "lock"]) {
    having(method, "a token store, such as webStorageStore()")(value, path);
  }
};
const aRedirectUri = rule("an absolute URL", parseUrl);
// A callback URL holds the authorization code, so it is not quoted.
const aCallbackUrl = rule("an absolute URL", (value) => parseUrl(`${value}`), typeOf);
const signInChecks = { scopes: someScopes, parameters: someParameters };

export function makeUserSession(given: UserSessionOptions, load: LoadLibrary): UserSession {
  const endpoint = anEndpoint(given?.allowInsecure);
  checkOptions(given, {
    authorizationEndpoint: endpoint,
    deviceAuthorizationEndpoint: endpoint,
    revocationEndpoint: endpoint,
    store: aStore,
    account: someText,
    refreshToken: someText,
  });
  const options = { ...given };
  const server = new Server(options, load);
  const saved = new SavedSession(options, load);
  /** Access tokens that an API has rejected since the last fetch. */
  const rejected = new Set<string>();
  /** Replaced whenever the grant is, so that no token of the old one is sent. */
  let cache = newCache();

  function dropRejected({ grant }: SessionRecord): void {
    if (grant) grant.accessTokens = grant.accessTokens.filter(({ token }) => !rejected.has(token));
  }

  function fetchToken(scopes: readonly string[]): Promise<AccessToken> {
    const early = defer<AccessToken>();
    const updated = saved.update(async (record) => {
      dropRejected(record);
      rejected.clear();
      try {
        return await accessTokenFor(scopes, record, server, early);
      } catch (error) {
        if (hasCode(error, "sign_in_required")) cache = newCache();
        throw error;
      }
    });
    return Promise.race([updated, early.promise]);
  }

  function newCache(): Credentials {
    // The cache starts another fetch beside a slow one. Here it could only queue for the lock, and
    // in an outage the queue would grow without end, so it joins the first.
    const running = new Map<string, SharedWork<AccessToken>>();
    return cachedToken(
      ({ scopes }) => {
        const key = scopes.join(" ");
        const start = (): Promise<AccessToken> => {
          const fetch = fetchToken(scopes).finally(() => running.delete(key));
          running.set(key, shareWork(fetch));
          return fetch;
        };
        return running.get(key)?.wait(start) ?? start();
      },
      { perScope: options.perScope ?? true },
    );
  }

  function replaceGrant(grant: Grant | undefined): Promise<Grant | undefined> {
    return saved.update((record) => {
      const old = record.grant;
      record.grant = grant;
      record.pending = undefined;
      cache = newCache();
      return old;
    });
  }

  /** On Workers a refresh would stop with its request, and lose a rotated token. So its call waits for it. */
  async function getHeadersAfterRefresh(request: CredentialsRequest): Promise<HeadersInit> {
    let isRefreshing = false;
    const onRefresh = (): void => {
      isRefreshing = true;
      request.onRefresh();
    };
    const headers = await cache.getHeaders({ ...request, onRefresh });
    // The refresh has the store's lock until it has saved its tokens. If it fails, the old one serves.
    if (isRefreshing) await saved.update(() => {}).catch(() => {});
    return headers;
  }

  return {
    getHeaders: isWorkers ? getHeadersAfterRefresh : (request) => cache.getHeaders(request),

    async onRejected(headers, request) {
      const token = headers.get("authorization")?.replace("Bearer ", "") ?? "";
      const isFirstRejection = !rejected.has(token);
      rejected.add(token);
      await cache.onRejected?.(headers, request);
      // At once, since this process may not fetch again, and another would find the token there.
      if (isFirstRejection) await saved.update(dropRejected);
    },

    async startSignIn(signIn) {
      shape({ redirectUri: aRedirectUri, ...signInChecks })(signIn, "");
      aRedirectUri(signIn.redirectUri, "redirectUri");
      const scopes = signIn.scopes ?? options.scopes;
      const { url, pending } = await authorizationRequest(server, { ...signIn, scopes });
      await saved.update((record) => remember(pending, record));
      return url;
    },

    async finishSignIn(callbackUrl) {
      aCallbackUrl(callbackUrl, "callbackUrl");
      await saved.update(async (record) => {
        // Even a reply that is refused may have replaced the grant.
        await redeem(new URL(callbackUrl), record, server).finally(() => {
          cache = newCache();
        });
      });
    },

    async signInWithDevice(signIn) {
      const signal = having("throwIfAborted", "an AbortSignal");
      shape({ onCode: aFunction, signal, ...signInChecks })(signIn, "");
      aFunction(signIn.onCode, "onCode");
      // A store that cannot be used fails now, before the user has gone to any trouble.
      await saved.update(() => {});
      const scopes = signIn.scopes ?? options.scopes;
      await runDeviceFlow(server, { ...signIn, scopes }, replaceGrant);
    },

    isSignedIn: async () => isLive((await saved.read()).grant),

    async signOut() {
      const grant = await replaceGrant(undefined);
      if (grant?.refreshToken) await server.revoke(grant.refreshToken, "refresh_token");
      // Revoking a refresh token need not end its access tokens, and not every server can end those.
      for (const { token } of grant?.accessTokens ?? []) {
        await server.revoke(token, "access_token").catch((error) => {
          if (!grant?.refreshToken && !hasCode(error, "unsupported_token_type")) throw error;
        });
      }
    },
  };
}
