import {
  aBoolean,
  aFunction,
  anObject,
  type Check,
  checkedEntries,
  listOf,
  matching,
  numberRule,
  OptionError,
  oneOf,
  refuse,
  rule,
  shape,
  typeOf,
} from "../../core/base/check.js";
import { hasMethod } from "../../core/base/guards.js";
import { isInsecure } from "../../core/channel/base-url.js";

/**
 * Where the authorization server is, and who the client is. Give `issuer` to discover the
 * endpoints, or give `tokenEndpoint`, and then nothing is discovered.
 *
 * @example
 * const options: OAuthOptions = { issuer: "https://id.example.com", clientId: "orders-app" };
 */
export interface OAuthOptions {
  /** The server's issuer URL. */
  issuer?: string | undefined;
  /** The URL of the token endpoint. */
  tokenEndpoint?: string | undefined;
  /** The client's id at the server. */
  clientId: string;
  /** The client's secret. An app that runs on its users' devices has none. */
  clientSecret?: string | undefined;
  /**
   * Sends the secret in a Basic header, or in the request's body.
   *
   * @default "basic", unless discovery shows that the server takes only "post"
   */
  clientAuth?: "basic" | "post" | undefined;
  /**
   * Get a token for each set of scopes that the methods name. If false, one token serves every
   * method, and the methods' scopes are not looked at.
   *
   * @default true
   */
  perScope?: boolean | undefined;
  /** More parameters for every authorization and token request, such as `audience`. No secrets. */
  parameters?: Record<string, string> | undefined;
  /**
   * How long to wait for one request to the authorization server. A refresh stays open for three
   * times as long, in case a late answer has a new refresh token.
   *
   * @default 20_000
   */
  timeoutMs?: number | undefined;
  /** Allows plain HTTP to a host other than loopback. @default false */
  allowInsecure?: boolean | undefined;
  /** Makes the requests. It must honour `redirect: "manual"`. @default globalThis.fetch */
  fetch?: typeof fetch | undefined;
}

/** The flows set these themselves. */
const ownParameters = [
  "client_id",
  "client_secret",
  "grant_type",
  "response_type",
  "redirect_uri",
  "scope",
  "state",
  "refresh_token",
  "code",
  "device_code",
  "code_verifier",
  "code_challenge",
  "code_challenge_method",
];

/** Text that may be a secret, and so is never quoted. */
export const someText: Check = rule(
  "text",
  (value) => typeof value === "string" && value.trim(),
  (value) => (typeof value === "string" ? '""' : typeOf(value)),
);

export const someScopes: Check = listOf(matching("one scope, with no space", /^[!#-[\]-~]+$/));

export const someParameters: Check = (value, path) => {
  // A Map or a URLSearchParams has no entries of its own, and would pass for empty.
  if (hasMethod(value, Symbol.iterator)) refuse(path, "a plain object", "an iterable");
  for (const [name, item] of checkedEntries(value, path)) {
    if (ownParameters.includes(name))
      throw new OptionError(`${path}.${name}`, "is set by the flow itself");
    someText(item, `${path}.${name}`);
  }
};

const aTimeout: Check = numberRule("a finite number above 0", (value) => value > 0);

export function parseUrl(text: unknown): URL | undefined {
  try {
    return typeof text === "string" ? new URL(text) : undefined;
  } catch {
    return undefined;
  }
}

/** Quotes a URL without its password, query or fragment, any of which may be a secret. */
function showUrl(value: unknown): string {
  if (typeof value !== "string") return typeOf(value);
  return `"${value.replace(/(?<=\/\/|^)[^/]*@|(?<=[?#]).*/g, "...")}"`;
}

/** Checks a URL that secrets will go to (A5). */
export function anEndpoint(allowInsecure: boolean | undefined): Check {
  return (value, path) => {
    const url = parseUrl(value);
    const shown = showUrl(value);
    if (!url || !/^https?:\/\/[^@/]+\/[^#]*$/.test(url.href)) {
      refuse(path, "an http:// or https:// URL with no password or fragment", shown);
    } else if (!allowInsecure && isInsecure(url)) {
      refuse(path, "https:// or loopback, unless allowInsecure is set", shown);
    }
  };
}

/** Checks the common options, and those in `more`. */
export function checkOptions(options: OAuthOptions, more: Record<string, Check>): void {
  anObject(options, "options");
  const endpoint = anEndpoint(options.allowInsecure);
  shape({
    issuer: endpoint,
    tokenEndpoint: endpoint,
    clientId: someText,
    clientSecret: someText,
    clientAuth: oneOf("basic", "post"),
    scopes: someScopes,
    perScope: aBoolean,
    parameters: someParameters,
    timeoutMs: aTimeout,
    allowInsecure: aBoolean,
    fetch: aFunction,
    ...more,
  })(options, "");
  someText(options.clientId, "clientId");
  if (options.clientAuth) someText(options.clientSecret, "clientSecret");
  if (!options.issuer && !options.tokenEndpoint) {
    throw new OptionError("options", "must have issuer or tokenEndpoint, got neither");
  }
}
