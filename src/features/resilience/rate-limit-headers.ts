/** What a server says about its rate limit. It has at least one of these. */
export interface RateLimit {
  /** How many requests the window allows. */
  limit?: number;
  /** How many are left. */
  remaining?: number;
  /** How long until more are allowed. */
  resetMs?: number;
}

type Parameters = Record<string, string | undefined>;

function count(text: string | null | undefined): number | undefined {
  // Early drafts follow the limit with its policies: "100, 100;w=60".
  const digits = /^(\d+(?:\.\d+)?)\s*(?:[,;]|$)/.exec(text ?? "")?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** Splits a structured list, `"a";r=5;t=2, "b";r=9`, into names and parameters. */
function members(header: string | null): { name?: string; parameters: Parameters }[] {
  const split = (text: string, pattern: RegExp): string[] =>
    (text.match(pattern) ?? []).map((part) => part.trim());
  return split(header ?? "", /(?:"(?:[^"\\]|\\.)*"|[^,"])+/g).map((member) => {
    const parts = split(member, /(?:"(?:[^"\\]|\\.)*"|[^;"])+/g);
    return {
      name: parts[0],
      parameters: Object.fromEntries(parts.map((part) => part.split("=", 2))),
    };
  });
}

/** A reset is seconds from now, except where a server sends the time since 1970. */
function toResetMs(reset: number | undefined): number | undefined {
  if (reset === undefined || reset < 1e9) return reset && reset * 1000;
  return Math.max(0, (reset < 1e12 ? reset * 1000 : reset) - Date.now());
}

/**
 * Reads `RateLimit` with `RateLimit-Policy`, or else `RateLimit-*`, or else `X-RateLimit-*` (H4). Of
 * several limits it gives the one with the least remaining. Malformed values are left out.
 *
 * @example
 * await orders.getOrder({ name }, { onHeader: (headers) => show(readRateLimit(headers)) });
 * const limit = readRateLimit(error.metadata);
 */
export function readRateLimit(headers: Headers): RateLimit | undefined {
  const current = members(headers.get("ratelimit"));
  const [tightest] = current
    .filter(({ parameters }) => count(parameters.r) !== undefined)
    .sort((a, b) => Number(count(a.parameters.r)) - Number(count(b.parameters.r)));
  const policy = members(headers.get("ratelimit-policy")).find(
    ({ name }) => name === tightest?.name,
  );
  // One draft had "limit=100, remaining=5, reset=2".
  const named: Parameters = Object.assign({}, ...current.map(({ parameters }) => parameters));
  const separate = (prefix: string): (string | null)[] =>
    ["limit", "remaining", "reset"].map((name) => headers.get(prefix + name));
  const forms = [
    [policy?.parameters.q, tightest?.parameters.r, tightest?.parameters.t],
    [named.limit, named.remaining, named.reset],
    separate("ratelimit-"),
    separate("x-ratelimit-"),
  ].map((form) => form.map(count));
  const found = forms.find((form) => form.some((value) => value !== undefined));
  return found && { limit: found[0], remaining: found[1], resetMs: toResetMs(found[2]) };
}
