import { aBoolean, aFunction } from "../base/check.js";
import {
  type Credentials,
  type CredentialsRequest,
  type TokenOptions,
  tokenHeader,
} from "./credentials.js";
import { type FetchedToken, TokenCache } from "./token-cache.js";

/** The options of {@link cachedToken}. */
export interface CachedTokenOptions extends TokenOptions {
  /**
   * Keep a token for each set of scopes, and pass that set to the fetch function. Otherwise one
   * token serves every method, and `scopes` is empty.
   *
   * @default false
   */
  perScope?: boolean | undefined;
}

/**
 * Fetches a token when one is needed and keeps it. Concurrent calls share one fetch. The token is
 * refreshed in the background shortly before `expiresAt`, and at once if the server rejects it.
 *
 * To have a failed fetch retried, throw an error that has `transient: true`.
 *
 * @example
 * const auth = cachedToken(async () => {
 *   const { token, ttlSeconds } = await logIn();
 *   return { token, expiresAt: Date.now() + ttlSeconds * 1000 };
 * });
 */
export function cachedToken(
  fetch: (request: { scopes: readonly string[] }) => FetchedToken | Promise<FetchedToken>,
  options: CachedTokenOptions = {},
): Credentials {
  aFunction(fetch, "fetch");
  const toHeader = tokenHeader(options, { perScope: aBoolean });
  const caches = new Map<string, TokenCache>();
  const cacheFor = (request: CredentialsRequest): TokenCache => {
    const scopes = options.perScope ? [...new Set(request.scopes)].sort() : [];
    const key = scopes.join(" ");
    const cache = caches.get(key) ?? new TokenCache(async () => fetch({ scopes }));
    caches.set(key, cache);
    return cache;
  };
  return {
    getHeaders: async (request) => [toHeader(await cacheFor(request).get(request))],
    onRejected: (headers, request) =>
      cacheFor(request).dropIf((token) => {
        const [name, value] = toHeader(token);
        return headers.get(name) === value;
      }),
  };
}
