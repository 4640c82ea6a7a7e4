import { refuse } from "../base/check.js";
import { invalid } from "../errors/failure.js";
import type { Channel } from "./channel.js";
import type { HttpOptions } from "./http-options.js";

/** The address of the page, if there is a page and it came from a server. */
function pageUrl(): string | undefined {
  const href = globalThis.location?.href;
  return /^https?:/.test(href) ? href : undefined;
}

/**
 * Checks `baseUrl`, and gives it as an absolute URL.
 *
 * @param page what a path is relative to
 */
export function parseBaseUrl(given: HttpOptions["baseUrl"], page = pageUrl()): URL {
  const baseUrl = given as string;
  const allowed = "an http(s):// URL with no password or query, or a list with failover()";
  try {
    // Several URLs are for `failover()`, which gives them one at a time.
    const url = new URL(baseUrl, baseUrl.startsWith("/") ? page : undefined);
    if (/^https?:\/\/[^@/]+\/[^?#]*$/.test(url.href)) return url;
  } catch {
    // Refused below.
  }
  // A password or a query may be a secret.
  return refuse("baseUrl", allowed, `${JSON.stringify(baseUrl)}`.replace(/.*@|[?#].*/g, "..."));
}

/**
 * If `baseUrl` is a path and there is no page, gives a channel that fails each call. Making the
 * client must succeed all the same, since frameworks also load a page's modules on the server.
 */
export function refuseWithoutPage(baseUrl: HttpOptions["baseUrl"]): Channel | undefined {
  if (typeof baseUrl !== "string" || !baseUrl.startsWith("/") || pageUrl()) return undefined;
  // A path that would be bad on any page is refused at once.
  parseBaseUrl(baseUrl, "http://localhost");
  const fail = async (): Promise<never> => {
    throw invalid(`baseUrl "${baseUrl}" is a path, which needs a page; here, give a whole URL`);
  };
  return { unary: fail, stream: fail };
}

/** Whether a request to this URL would cross a network in the clear (A5). */
export function isInsecure(url: URL): boolean {
  return url.protocol === "http:" && !/^(localhost|127(\.\d+){3}|\[::1\])$/.test(url.hostname);
}
