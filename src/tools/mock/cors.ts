// Which pages may call the mock. Were it any, every site that the user visits could read the protos.
import { cors } from "../../core/client/cors.js";
import { InputError } from "../files/input-error.js";

const localName = /^(([\w-]+\.)*localhost\.?|127(\.\d+){3}|\[::1\])$/;
const address = /^([\d.]+|\[.*\])$/;

function hostnameOf(url: string): string {
  return /^https?:\/\//i.test(url) && URL.canParse(url) ? new URL(url).hostname : "";
}

/**
 * Gives the function that says why a request is refused, if it is.
 *
 * @param more origins to allow besides those of this machine
 */
export function gate(
  more: readonly string[],
): (headers: Record<string, string>) => string | undefined {
  const allowed = more.map((text) => {
    if (text === "*") return text;
    if (hostnameOf(text)) return new URL(text).origin;
    // An app in a web view has a scheme of its own.
    if (/^(?!https?:)[a-z][\w+.-]*:\/\/[^/\s]+$/.test(text)) return text;
    throw new InputError(
      `--allow-origin must be * or an origin such as https://app.example.com, got ${JSON.stringify(text)}`,
    );
  });
  const names = allowed.map(hostnameOf).filter(Boolean);
  return ({ origin, host }) => {
    if (allowed.includes("*")) return undefined;
    if (origin && !allowed.includes(origin) && !localName.test(hostnameOf(origin)))
      return `the origin ${origin} is not on this machine; allow it with --allow-origin`;
    // A site could point its own name at this machine, and its pages would then send no origin.
    const name = hostnameOf(`http://${host}`);
    if (!host || localName.test(name) || address.test(name) || names.includes(name))
      return undefined;
    return `the host ${host} is not this machine; allow it with --allow-origin http://${host}`;
  };
}

/** @param names the reply's own headers. A page that sends cookies cannot be told "all of them". */
export function corsHeaders(
  origin: string | undefined,
  names: string[] = [],
): Record<string, string> {
  // From a cache, a page could get a reply that was not meant for it.
  if (!origin) return { "cache-control": "no-store" };
  return {
    "cache-control": "no-store",
    "access-control-allow-origin": origin,
    "access-control-allow-credentials": "true",
    "access-control-expose-headers": ["*", ...cors.exposedHeaders, ...names].join(", "),
  };
}

export function preflightHeaders(request: Record<string, string>): Record<string, string> {
  return {
    ...corsHeaders(request.origin),
    "access-control-allow-methods": request["access-control-request-method"] ?? "",
    "access-control-allow-headers": request["access-control-request-headers"] ?? "",
    "access-control-max-age": "600",
  };
}
