import { refuse } from "../base/check.js";
import type { HttpOptions } from "./connection.js";

/** Checks `baseUrl`, and gives it as an absolute URL. */
export function parseBaseUrl(given: HttpOptions["baseUrl"]): URL {
  const baseUrl = given as string;
  const allowed = "an http(s):// URL with no password or query, or a list with failover()";
  try {
    // Several URLs are for `failover()`, which gives them one at a time.
    const url = new URL(baseUrl, baseUrl.startsWith("/") ? location.href : undefined);
    if (/^https?:\/\/[^@/]+\/[^?#]*$/.test(url.href)) return url;
  } catch {
    // Refused below.
  }
  // A password or a query may be a secret.
  return refuse("baseUrl", allowed, `${JSON.stringify(baseUrl)}`.replace(/.*@|[?#].*/g, "..."));
}

/** Whether a request to this URL would cross a network in the clear (A5). */
export function isInsecure(url: URL): boolean {
  return url.protocol === "http:" && !/^(localhost|127(\.\d+){3}|\[::1\])$/.test(url.hostname);
}
