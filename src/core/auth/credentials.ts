import type { DescMethod } from "@bufbuild/protobuf";
import { aHeaderName, aHeaderValue, type Check, refuse, shape, typeOf } from "../base/check.js";
import { cleanValue } from "../base/headers.js";

/** What credentials are asked for. */
export interface CredentialsRequest {
  /** The method being called. */
  method: DescMethod;
  /** The scopes that its policy names. */
  scopes: readonly string[];
  /** Aborts if the call is cancelled or its deadline passes. */
  signal: AbortSignal;
  /** Reports that a new token is being fetched, as a `refresh` event. */
  onRefresh(): void;
}

/**
 * A source of credentials. {@link bearer}, {@link cachedToken} and {@link apiKey} make the usual
 * ones.
 *
 * @example
 * const signed: Credentials = {
 *   getHeaders: async ({ method }) => ({ "x-signature": await sign(method.name) }),
 * };
 */
export interface Credentials {
  /**
   * Gives the headers for one attempt. Their values are treated as secrets.
   *
   * If it throws, the call fails with kind `auth`. If what it throws has `transient: true`, the
   * call is retried first.
   */
  getHeaders(request: CredentialsRequest): HeadersInit | Promise<HeadersInit>;
  /**
   * Learns that the server rejected these headers. `getHeaders` is then asked again, and the call
   * is replayed once if the answer differs.
   */
  onRejected?:
    | ((headers: Headers, request: CredentialsRequest) => void | Promise<void>)
    | undefined;
}

/** Where a token goes in the request. */
export interface TokenOptions {
  /** The header's name. @default "authorization" */
  header?: string | undefined;
  /** The word before the token, or "" for none. The space is added for you. @default "Bearer" */
  prefix?: string | undefined;
}

/** Gives the trimmed token, or throws an error that does not quote it (A5). */
export function cleanToken(token: unknown, path: string): string {
  if (typeof token !== "string") refuse(path, "text", typeOf(token));
  const trimmed = token.trim();
  if (!trimmed) refuse(path, "text", '""');
  return cleanValue(trimmed, path);
}

/** Checks the options, and gives the function that puts a token in its header. */
export function tokenHeader(
  options: TokenOptions,
  moreChecks?: Record<string, Check>,
): (token: string) => [name: string, value: string] {
  shape({ header: aHeaderName, prefix: aHeaderValue, ...moreChecks })(options, "");
  const { header = "authorization", prefix = "Bearer" } = options;
  return (token) => [header, `${prefix.trim()} ${token}`.trim()];
}
