import {
  type Credentials,
  type CredentialsRequest,
  cleanToken,
  type TokenOptions,
  tokenHeader,
} from "./credentials.js";

/**
 * Sends a token, as `Authorization: Bearer <token>` by default. A function is asked on every
 * attempt and nothing is cached, which suits a library that keeps its own cache. Otherwise use
 * {@link cachedToken}.
 *
 * @example
 * createClient(OrderService, { baseUrl, auth: bearer(() => session.getAccessToken()) });
 */
export function bearer(
  token: string | ((request: CredentialsRequest) => string | Promise<string>),
  options: TokenOptions = {},
): Credentials {
  const toHeader = tokenHeader(options);
  if (typeof token === "function") {
    return { getHeaders: async (request) => [toHeader(cleanToken(await token(request), "token"))] };
  }
  const header = toHeader(cleanToken(token, "token"));
  return { getHeaders: () => [header] };
}
