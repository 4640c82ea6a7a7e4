import { refuse, typeOf } from "../base/check.js";

/** Checks `baseUrl`, and gives it as an absolute URL. */
export function parseBaseUrl(baseUrl: unknown): URL {
  let url: URL | undefined;
  try {
    const isPath = /^\/(?!\/)/.test(baseUrl as string);
    url = new URL(baseUrl as string, isPath ? globalThis.location?.href : undefined);
  } catch {
    // Refused below.
  }
  if (url && /^https?:\/\/[^@/]+(\/[^?#]*)?$/.test(url.href)) return url;
  // A password or a query may be a secret.
  const shown = `"${baseUrl}"`.replace(/[^/"]*@|(?<=[?#]).*(?=")/g, "...");
  return refuse(
    "baseUrl",
    "an http:// or https:// URL with no password or query",
    typeof baseUrl === "string" ? shown : typeOf(baseUrl),
  );
}

/** Whether a request to this URL would cross a network in the clear (A5). */
export function isInsecure({ protocol, hostname }: URL): boolean {
  return protocol === "http:" && !/^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}
