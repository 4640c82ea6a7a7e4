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

/** What lies between commas, and between semicolons. One inside a quoted string is no separator. */
const memberPattern = /(?:"(?:[^"\\]|\\.)*"|[^,"])+/g;
const partPattern = /(?:"(?:[^"\\]|\\.)*"|[^;"])+/g;

interface Member {
  name?: string;
  parameters: Parameters;
}

function trimmedMatches(text: string, pattern: RegExp): string[] {
  return (text.match(pattern) ?? []).map((match) => match.trim());
}

/** Splits a structured list, `"a";r=5;t=2, "b";r=9`, into names and parameters. */
function members(header: string | null): Member[] {
  return trimmedMatches(header ?? "", memberPattern).map((member) => {
    const parts = trimmedMatches(member, partPattern);
    return {
      name: parts[0],
      parameters: Object.fromEntries(parts.map((part) => part.split("=", 2))),
    };
  });
}

/** September 2001. A reset from here on is a time, and not a delay. */
const earliestEpochSeconds = 1e9;
const earliestEpochMs = 1e12;

/** A reset is seconds from now, except where a server sends the time since 1970. */
function toResetMs(reset: number | undefined): number | undefined {
  if (reset === undefined) return undefined;
  if (reset < earliestEpochSeconds) return reset * 1000;
  const resetAt = reset < earliestEpochMs ? reset * 1000 : reset;
  return Math.max(0, resetAt - Date.now());
}

type Text = string | null | undefined;

function parseLimit(limit: Text, remaining: Text, reset: Text): RateLimit | undefined {
  const parsed = {
    limit: count(limit),
    remaining: count(remaining),
    resetMs: toResetMs(count(reset)),
  };
  return Object.values(parsed).some((value) => value !== undefined) ? parsed : undefined;
}

/** The current draft has `"name";r=5;t=2`, and the quota `q` under that name in `RateLimit-Policy`. */
function fromPolicies(limits: Member[], policies: Member[]): RateLimit | undefined {
  const remainingOf = ({ parameters }: Member): number => Number(count(parameters.r));
  const [tightest] = limits
    .filter(({ parameters }) => count(parameters.r) !== undefined)
    .sort((first, second) => remainingOf(first) - remainingOf(second));
  const policy = policies.find(({ name }) => name === tightest?.name);
  return parseLimit(policy?.parameters.q, tightest?.parameters.r, tightest?.parameters.t);
}

/** One draft had "limit=100, remaining=5, reset=2". */
function fromDictionary(entries: Member[]): RateLimit | undefined {
  const named: Parameters = Object.assign({}, ...entries.map(({ parameters }) => parameters));
  return parseLimit(named.limit, named.remaining, named.reset);
}

function fromSeparateHeaders(headers: Headers, prefix: string): RateLimit | undefined {
  return parseLimit(
    headers.get(`${prefix}-limit`),
    headers.get(`${prefix}-remaining`),
    headers.get(`${prefix}-reset`),
  );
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
  const limits = members(headers.get("ratelimit"));
  return (
    fromPolicies(limits, members(headers.get("ratelimit-policy"))) ??
    fromDictionary(limits) ??
    fromSeparateHeaders(headers, "ratelimit") ??
    fromSeparateHeaders(headers, "x-ratelimit")
  );
}
