// Clients with one bug each in an optional feature.
import type { Mutant } from "./list.js";

export const featureMutants: Mutant[] = [
  {
    rule: "A6",
    name: "uses one token for every set of scopes",
    patches: [["core/auth/cached-token.ts", 'scopes.join(" ")', '""']],
    caughtBy: "client credentials get a token for each set of scopes",
    problem: "header authorization",
  },
  {
    rule: "A7",
    name: "misses the new refresh token",
    patches: [
      [
        "features/oauth/reply-fields.ts",
        "JSON.parse(text)",
        "{ ...JSON.parse(text), refresh_token: undefined }",
      ],
    ],
    caughtBy: "a rotated refresh token replaces the old one",
    problem: "refresh_token",
  },
  {
    rule: "A8",
    name: "takes a refresh token only from a reply with an access token",
    patches: [
      [
        "features/oauth/send.ts",
        "refreshToken && isSuccess",
        "refreshToken && fields?.access_token",
      ],
    ],
    caughtBy: "a new refresh token is kept from a reply with no access token",
    problem: "refresh_token",
  },
  {
    rule: "S2",
    name: "resumes from the first position that it saw",
    patches: [
      ["features/resumption/resumption.ts", "position = valueAt(", "position ??= valueAt("],
    ],
    caughtBy: "a broken stream goes on after its last message",
    problem: "field after",
  },
  {
    rule: "S2",
    name: "starts again when it has no position",
    patches: [
      [
        "features/resumption/resumption.ts",
        "if (position === undefined) return undefined;",
        "if (position === undefined) return first;",
      ],
    ],
    caughtBy: "a stream that gave no position is not resumed, since it would repeat",
    problem: "requests to the API",
  },
  {
    rule: "S2",
    name: "resumes after a message that it skipped",
    patches: [
      [
        "features/resumption/resumable.ts",
        "if (skipped.has(message)) return",
        "last = message;\nif (skipped.has(message)) return",
      ],
    ],
    caughtBy: "a callback resumes a stream, and can skip a message or restart on one",
    problem: "messages",
  },
  {
    rule: "L1",
    name: "stops at an empty page",
    patches: [
      [
        "features/paging/paginate.ts",
        "if (!nextPageToken) return",
        "if (!nextPageToken || !itemsIn(response, shape.items).length) return",
      ],
    ],
    caughtBy: "a list is walked page by page, through an empty page",
    problem: "responses",
  },
  {
    rule: "L1",
    name: "sends the caller's key with every page",
    patches: [["features/paging/paginate.ts", "forgetKey(call, asked);", ""]],
    caughtBy: "each page is a call with its own retries, deadline and key",
    problem: "field request_id",
  },
  {
    rule: "L1",
    name: "notices only a token that repeats at once",
    patches: [
      ["features/paging/seen-tokens.ts", "= 1024", "= 1"],
      ["features/paging/seen-tokens.ts", "token === this.#milestone || ", ""],
    ],
    caughtBy: "a token that comes again is an error, after that page's items",
    problem: "requests to the API",
  },
  {
    rule: "L3",
    name: "applies skip to every page",
    patches: [["features/paging/page-fields.ts", "else fields.clear(offset);", ""]],
    caughtBy: "skip goes with the first page only, in each of its attempts",
    problem: "field skip",
  },
  {
    rule: "L3",
    name: "takes a side list for the items",
    patches: [["features/paging/choose-items.ts", "words.length > 0 && !isAskedFor", "false"]],
    caughtBy: "neither warnings nor a deprecated list is taken for the items",
    problem: "responses",
  },
  {
    rule: "L2",
    name: "polls without the method's scopes",
    patches: [["features/operations/operation.ts", "scopes : starterPolicy.scopes", "scopes : []"]],
    caughtBy: "an operation is picked up by name, and polled with its method's scopes",
    problem: "scope",
  },
  {
    rule: "H1",
    name: "leaves the losing attempts running",
    patches: [["features/resilience/hedged-call.ts", "this.#live.add(attempt);", ""]],
    caughtBy: "a slow call is hedged after each delay, and the first success cancels the rest",
    problem: "ended by the client",
  },
  {
    rule: "H1",
    name: "hedges unsafe methods",
    patches: [["features/resilience/hedging.ts", " && isSafe", ""]],
    caughtBy: "hedging for a service leaves its unsafe methods alone",
    problem: "requests to the API",
  },
  {
    rule: "H2",
    name: "keeps calling an endpoint that fails",
    patches: [["core/channel/failover-channel.ts", "Number(endpoint.restUntil > now)", "0"]],
    caughtBy: "an endpoint that fails sits out",
    problem: "requests for entry",
  },
  {
    rule: "H3",
    name: "lets every call through once the breaker's time is up",
    patches: [
      [
        "features/resilience/circuit-breaker.ts",
        "openIfFailing();\n        return credentials;",
        "return credentials;",
      ],
    ],
    caughtBy: "a breaker lets one probe through, whose success closes it",
    problem: "result",
  },
  {
    rule: "H4",
    name: "reports the loosest of several limits",
    patches: [
      ["features/resilience/rate-limit-headers.ts", "const [tightest] =", "const [, tightest] ="],
    ],
    caughtBy: "the rate-limit headers are read in each of their forms",
    problem: "rate limit",
  },
  {
    rule: "T1",
    name: "leaves out the query",
    patches: [["transports/rest/request.ts", "path + toQuery(route, request)", "path"]],
    caughtBy: "a request is spread over the path and the query of the binding that it fits",
    problem: "request line",
  },
  {
    rule: "T2",
    name: "trusts escaping to protect a dot segment",
    patches: [["transports/rest/path.ts", "$)/.test(text)", '$)/.test("")']],
    caughtBy: "a dot segment, which no escape protects, is refused",
    problem: "requests to the API",
  },
  {
    rule: "T3",
    name: "takes a problem for a gateway's page",
    patches: [["transports/rest/problem.ts", "json === undefined || !isOwn", "isProblem"]],
    caughtBy: "an error means the same in Google's form, grpc-gateway's and problem+json",
    problem: "code",
  },
  {
    rule: "T4",
    name: "takes an API's own JSON error for a gateway's page",
    patches: [["transports/rest/problem.ts", "(message || reason) && !isGateways", "false"]],
    caughtBy: "a JSON error with no RPC status keeps its message, and its code as the reason",
    problem: "error kind",
  },
];
