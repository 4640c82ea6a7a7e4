// Clients with one bug each, in the order of the rules in docs/behaviour.md.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the patches are source text
import { setTimeout as sleep } from "node:timers/promises";
import { Code } from "@connectrpc/connect";
import { attemptTimedOut } from "../../../../src/core/call/attempt.js";
import type { Middleware } from "../../../../src/core/call/middleware.js";
import type { Patch } from "./bundle.js";
import { beforeCredentials, beforeEachAttempt, misjudging, retryingBy } from "./middleware.js";

export interface Mutant {
  /** The rule that it breaks. */
  rule: string;
  /** Completes "a client that ...". */
  name: string;
  /** The bug, if it can be added from outside. Prefer this: it outlasts changes to the source. */
  middleware?: Middleware;
  /** The bug, as changes to the text of the source. */
  patches?: Patch[];
  /** The case that must fail. Leave it out to try all the cases of the rule, which is slower. */
  caughtBy?: string;
  /** Part of what the failure must say was looked at, or was expected. */
  problem: string;
}

export const mutants: Mutant[] = [
  {
    rule: "P1",
    name: "lets the client's options outrank the overlay",
    patches: [
      [
        "core/policy/resolve.ts",
        "specific(overlay[name]),",
        "specific(overlay[name]), general(client),",
      ],
    ],
    caughtBy: "a call outranks the overlay's method, its service, and the client, in that order",
    problem: "timeout header",
  },
  {
    rule: "P1",
    name: "takes retry settings whole, not field by field",
    patches: [
      [
        "core/policy/resolve.ts",
        "...base,",
        "...base, ...(retry && { codes: [Code.Unavailable] }),",
      ],
    ],
    caughtBy: "a method's option overrides its service's one field at a time",
    problem: "requests to the API",
  },
  {
    rule: "P2",
    name: "makes one attempt too many",
    middleware: retryingBy(({ policy }) => ({ maxAttempts: policy.maxAttempts + 1 })),
    caughtBy: "by default there are four attempts, with a backoff that doubles from 100 ms",
    problem: "requests to the API",
  },
  {
    rule: "P2",
    name: "gives streams the default deadline",
    patches: [["core/policy/resolve.ts", "isUnary ? 30_000 : 0", "30_000"]],
    caughtBy: "a stream takes no deadline from the default or its service",
    problem: "timeout header",
  },
  {
    rule: "P2",
    name: "has no default cap on its backoff",
    middleware: retryingBy(
      ({ policy }) => policy.maxBackoffMs === 10_000 && { maxBackoffMs: Infinity },
    ),
    caughtBy: "by default the backoff has a cap",
    problem: "error code",
  },
  {
    rule: "P3",
    name: "takes a method named Get for safe",
    middleware: retryingBy(({ method }) => method.name.startsWith("Get") && { idempotent: true }),
    caughtBy:
      "a name like Get, an HTTP rule with PUT or a plain request_id does not make a method safe",
    problem: "requests to the API",
  },
  {
    rule: "P3",
    name: "lets a key outrank idempotent: false",
    middleware: retryingBy(({ policy }) => !!policy.idempotencyKey && { idempotent: true }),
    caughtBy: "an overlay makes a method with a key unsafe",
    problem: "requests to the API",
  },
  {
    rule: "P4",
    name: "ignores an overlay for a misspelt method",
    patches: [["core/policy/overlay.ts", "key.startsWith(prefix)", "false"]],
    caughtBy: "an overlay for a method that does not exist is refused",
    problem: "making the client",
  },
  {
    rule: "P4",
    name: "quotes the token that it refuses",
    patches: [
      [
        "core/auth/credentials.ts",
        "cleanValue(trimmed, path)",
        'cleanValue(trimmed, path + " " + trimmed)',
      ],
    ],
    caughtBy: "a fixed token that cannot be sent is refused, and not quoted",
    problem: "errors and the log",
  },
  {
    rule: "D1",
    name: "starts the deadline again for each attempt",
    middleware: beforeCredentials((call) =>
      call.shortenDeadline(call.timeLeft() - call.policy.timeoutMs),
    ),
    caughtBy: "one deadline spans all attempts",
    problem: "timeout header",
  },
  {
    rule: "D1",
    name: "leaves the attempt timeout running on a stream",
    middleware: beforeEachAttempt((attempt) => {
      const limitMs = attempt.call.policy.attemptTimeoutMs;
      attempt.after(limitMs, () => attempt.end(attemptTimedOut(limitMs)));
    }),
    caughtBy: "an attempt timeout does not end a stream that has delivered",
    problem: "result",
  },
  {
    rule: "D1",
    name: "has no attempt timeout on streams",
    patches: [["core/call/attempt.ts", "this.after(this.#limitMs,", "this.after(ownLeft,"]],
    caughtBy: "an attempt timeout limits the wait for a stream's first message",
    problem: "requests to the API",
  },
  {
    rule: "D2",
    name: "tells the server a stale deadline",
    middleware: beforeEachAttempt((attempt) =>
      Object.assign(attempt, { timeoutMs: attempt.call.policy.timeoutMs }),
    ),
    caughtBy: "one deadline spans all attempts",
    problem: "timeout header",
  },
  {
    rule: "D2",
    name: "sends a timeout with a fraction",
    middleware: beforeEachAttempt((attempt) =>
      Object.assign(attempt, { timeoutMs: attempt.call.timeLeft() }),
    ),
    caughtBy: "a fractional timeout is sent as a whole number",
    problem: "the request",
  },
  {
    rule: "D2",
    name: "sends a timeout of months that would overflow a server's timer",
    middleware: beforeEachAttempt((attempt) =>
      Object.assign(attempt, { timeoutMs: Math.ceil(attempt.call.timeLeft()) }),
    ),
    caughtBy: "a timeout of months does not expire at once",
    problem: "timeout header",
  },
  {
    rule: "D3",
    name: "delivers buffered messages after a cancellation",
    patches: [
      [
        "core/call/open-stream.ts",
        "[await source.next()]",
        "[await source.next(), await source.next()]",
      ],
      ["core/call/stream.ts", "call.run(read)", "read()"],
    ],
    caughtBy: "no message is delivered after a cancellation, even one that has arrived",
    problem: "responses",
  },
  {
    rule: "D3",
    name: "sleeps through a cancellation",
    middleware: beforeCredentials((call) => Object.assign(call, { wait: sleep })),
    caughtBy: "cancelling ends the wait for a retry at once",
    problem: "duration",
  },
  {
    rule: "D3",
    name: "waits for its token after a cancellation",
    patches: [["core/call/authorize.ts", "return call.run(", "return ((work) => work())("]],
    caughtBy: "cancelling ends the wait for a token at once",
    problem: "duration",
  },
  {
    rule: "D4",
    name: "leaves the request of a cancelled call open",
    patches: [
      [
        "core/call/scope.ts",
        "reason && controller.abort(reason)",
        'reason && reason.kind !== "canceled" && controller.abort(reason)',
      ],
    ],
    caughtBy: "cancelling ends a call in flight, and its request",
    problem: "the exchange",
  },
  {
    rule: "R1",
    name: "takes a refused connection for one that broke",
    middleware: misjudging(
      ({ retryability }) => retryability === "unsent" && { retryability: "transient" },
    ),
    caughtBy: "an unsafe call is retried until the port opens",
    problem: "result",
  },
  {
    rule: "R1",
    name: "resends refused streams for free without end",
    patches: [["core/retry/decide.ts", " && !state.resent", ""]],
    caughtBy: "later refused streams cost attempts and wait",
    problem: "requests to the API",
  },
  {
    rule: "R1",
    name: "retries a certificate failure",
    middleware: misjudging(({ kind }) => kind === "network" && { retryability: "unsent" }),
    caughtBy: "a certificate failure is not retried",
    problem: "connections",
  },
  {
    rule: "R1",
    name: "charges the budget for the free resend",
    patches: [["core/call/attempt-loop.ts", "!isFree && ", ""]],
    caughtBy: "the free resend of a refused stream and the replay with a new token need no budget",
    problem: "requests to the API",
  },
  {
    rule: "R2",
    name: "retries unsafe writes",
    middleware: retryingBy(() => ({ idempotent: true })),
    caughtBy: "an unsafe call is not retried after UNAVAILABLE",
    problem: "requests to the API",
  },
  {
    rule: "R2",
    name: "takes a reset connection for a request that never left",
    middleware: misjudging(({ kind }) => kind === "network" && { retryability: "unsent" }),
    caughtBy: "an unsafe call is not retried after a reset connection",
    problem: "requests to the API",
  },
  {
    rule: "R2",
    name: "retries a gateway's 500",
    middleware: misjudging(
      ({ httpStatus = 0 }) => httpStatus >= 500 && { retryability: "transient" },
    ),
    caughtBy: "a safe call is not retried after any other HTTP status",
    problem: "requests to the API",
  },
  {
    rule: "R3",
    name: "retries RESOURCE_EXHAUSTED without a hint",
    middleware: misjudging(
      ({ code }) => code === Code.ResourceExhausted && { retryability: "transient" },
    ),
    caughtBy: "RESOURCE_EXHAUSTED without a hint is final",
    problem: "requests to the API",
  },
  {
    rule: "R3",
    name: "retries a throttled write",
    middleware: misjudging(({ kind }) => kind === "rate_limit" && { retryability: "unsent" }),
    caughtBy: "an unsafe call is not retried when throttled",
    problem: "requests to the API",
  },
  {
    rule: "R3",
    name: "never retries RESOURCE_EXHAUSTED without a hint, even if listed",
    middleware: misjudging(
      ({ code }) => code === Code.ResourceExhausted && { retryability: "final" },
    ),
    caughtBy: "RESOURCE_EXHAUSTED without a hint is retried if the policy lists it",
    problem: "requests to the API",
  },
  {
    rule: "R4",
    name: "ignores pushback",
    middleware: misjudging(() => ({ pushbackMs: undefined })),
    caughtBy: "a pushback longer than the backoff is waited for",
    problem: "wait in ms",
  },
  {
    rule: "R4",
    name: "retries after a negative pushback",
    middleware: misjudging(({ pushbackMs }) => pushbackMs === -1 && { pushbackMs: undefined }),
    caughtBy: "a negative or malformed pushback stops the retries",
    problem: "requests to the API",
  },
  {
    rule: "R4",
    name: "does not restart the backoff after a pushback",
    patches: [
      ["core/retry/decide.ts", "state.backoffs + 1 : 0", "state.backoffs + 1 : state.backoffs"],
    ],
    caughtBy: "a pushback restarts the backoff",
    problem: "requests to the API",
  },
  {
    rule: "R4",
    name: "reads Retry-After as milliseconds",
    middleware: misjudging(({ minDelayMs = 0 }) => ({ minDelayMs: minDelayMs / 1000 })),
    caughtBy: "Retry-After in seconds is waited for",
    problem: "wait in ms",
  },
  {
    rule: "R5",
    name: "cuts a wait short to fit the deadline",
    patches: [
      [
        "core/retry/decide.ts",
        "Math.max(minDelayMs, backoffMs)",
        "Math.max(minDelayMs < timeLeftMs ? minDelayMs : 0, backoffMs)",
      ],
    ],
    caughtBy: "a hint that passes the deadline fails the call now, with its last error",
    problem: "requests to the API",
  },
  {
    rule: "R5",
    name: "gives up on a long wait that fits the deadline",
    patches: [
      [
        "core/retry/decide.ts",
        "delayMs >= timeLeftMs",
        "delayMs >= Math.min(timeLeftMs, maxWaitMs)",
      ],
    ],
    caughtBy: "a wait that fits the deadline is taken, however long",
    problem: "error code",
  },
  {
    rule: "R5",
    name: "waits at most 10 s in a call with no deadline",
    patches: [["core/retry/decide.ts", "maxWaitMs = 60_000", "maxWaitMs = 10_000"]],
    caughtBy: "without a deadline, a wait of under a minute is taken",
    problem: "error code",
  },
  {
    rule: "R6",
    name: "earns a whole token for every success",
    patches: [["core/retry/budget.ts", "retried ? token : 1", "token"]],
    caughtBy: "the budget allows 100 retries, and five successes earn another",
    problem: "requests to the API",
  },
  {
    rule: "R6",
    name: "saves up more than a full budget",
    patches: [["core/retry/budget.ts", "Math.min(capacity,", "Math.min(Infinity,"]],
    caughtBy: "the budget allows 100 retries, and five successes earn another",
    problem: "requests to the API",
  },
  {
    rule: "R6",
    name: "earns nothing from streams",
    patches: [
      [
        "core/call/attempt-loop.ts",
        "budget.refund(",
        'if (call.method.methodKind === "unary") budget.refund(',
      ],
    ],
    caughtBy:
      "a call that succeeds on a retry earns a whole token back, a stream on its first message",
    problem: "requests to the API",
  },
  {
    rule: "R7",
    name: "counts the attempt itself among the previous ones",
    middleware: beforeEachAttempt(
      ({ call, headers }) =>
        call.attemptCount > 1 && headers.set("grpc-previous-rpc-attempts", `${call.attemptCount}`),
    ),
    caughtBy: "a retry says how many attempts came before it",
    problem: "header grpc-previous-rpc-attempts",
  },
  {
    rule: "R7",
    name: "drops the caller's headers from a retry",
    middleware: beforeEachAttempt(({ call }) => call.headers.clear()),
    caughtBy: "a retry has the body and the headers of the first attempt",
    problem: "header x-tenant",
  },
  {
    rule: "I1",
    name: "makes a new key for each attempt",
    middleware: beforeEachAttempt(({ headers }) =>
      headers.set("idempotency-key", crypto.randomUUID()),
    ),
    caughtBy: "a key in a header is made, kept across attempts, and new for the next call",
    problem: "attempt 2: header idempotency-key",
  },
  {
    rule: "I1",
    name: "uses one key for all calls",
    patches: [["core/call/request.ts", "field) || uuid()", "field) || (uuid.last ??= uuid())"]],
    caughtBy: "a UUID4 request_id is filled, kept across attempts, and new for the next call",
    problem: "attempt 3: field request_id",
  },
  {
    rule: "I1",
    name: "writes the key into the caller's message",
    patches: [
      [
        "core/call/request.ts",
        "{ ...message, [field]: key }",
        "Object.assign(message, { [field]: key })",
      ],
    ],
    caughtBy: "the caller's message is not changed",
    problem: "the caller's request",
  },
  {
    rule: "A1",
    name: "sends credentials to a public method",
    middleware: beforeCredentials((call) =>
      Object.assign(call, { policy: { ...call.policy, public: false } }),
    ),
    caughtBy: "a public method gets no credentials",
    problem: "header x-api-key",
  },
  {
    rule: "A1",
    name: "keeps a call's credentials for later calls",
    middleware: beforeCredentials(({ client, options }) =>
      Object.assign(client, { auth: options.auth ?? client.auth }),
    ),
    caughtBy: "a call's own credentials win, and reach no other call",
    problem: "attempt 2: header authorization",
  },
  {
    rule: "A2",
    name: "stampedes the token endpoint",
    patches: [["core/auth/token-cache.ts", "this.#latest && now < this.#latest.hungAt", "false"]],
    caughtBy: "concurrent calls share one token fetch",
    problem: "requests to the token endpoint",
  },
  {
    rule: "A2",
    name: "sends an expired token while it fetches the next",
    patches: [["core/auth/token-cache.ts", "current && now < current.expiresAt", "current"]],
    caughtBy: "an expired token is not sent",
    problem: "attempt 2: header authorization",
  },
  {
    rule: "A3",
    name: "drops the new token on a late rejection of the old",
    patches: [["core/auth/token-cache.ts", " && wasRejected(this.#current.token)", ""]],
    caughtBy: "a late rejection of the old token does not cost the new one",
    problem: "requests to the token endpoint",
  },
  {
    rule: "A3",
    name: "replays after every rejection",
    patches: [["core/call/attempt-loop.ts", "hasReplayed = true;", ""]],
    caughtBy: "a second rejection is the result",
    problem: "requests to the token endpoint",
  },
  {
    rule: "A3",
    name: "keeps a token that is rejected in mid-stream",
    patches: [
      [
        "core/call/open-stream.ts",
        "quiet(reportRejection(attempt.call, attempt.credentials));",
        "",
      ],
    ],
    caughtBy: "a token that is rejected in mid-stream is dropped",
    problem: "attempt 2: header authorization",
  },
  {
    rule: "A3",
    name: "charges the budget for the replay",
    patches: [
      ["core/call/attempt-loop.ts", "if (hasReplayed ||", "if (hasReplayed || !budget.take() ||"],
    ],
    caughtBy: "the free resend of a refused stream and the replay with a new token need no budget",
    problem: "requests to the API",
  },
  {
    rule: "A4",
    name: "retries every failure of the credentials",
    patches: [["core/call/authorize.ts", "cause?.transient === true", "true"]],
    caughtBy: "a token function that fails ends the call with kind auth and that cause",
    problem: "requests to the token endpoint",
  },
  {
    rule: "A4",
    name: "retries a transient failure of the credentials only for safe methods",
    patches: [["core/call/authorize.ts", '? "unsent"', '? "transient"']],
    caughtBy: "a transient failure of the token function is retried, for an unsafe call too",
    problem: "requests to the token endpoint",
  },
  {
    rule: "A5",
    name: "logs a token that is in a header of an unusual name",
    patches: [["core/call/secrets.ts", " || !!sent.credentials?.has(name)", ""]],
    caughtBy: "a secret stays out of the log",
    problem: "errors and the log",
  },
  {
    rule: "A5",
    name: "leaves a secret in an error's metadata",
    patches: [["core/errors/to-sdk-error.ts", "[name, redact(value)]", "[name, value]"]],
    caughtBy: "a secret that the server quotes stays out of the error",
    problem: "errors and the log",
  },
  {
    rule: "A5",
    name: "sends a token over plain HTTP",
    middleware: beforeCredentials(({ client }) => Object.assign(client, { insecure: false })),
    caughtBy: "a secret does not go over plain HTTP to another host",
    problem: "requests to the API",
  },
  {
    rule: "E1",
    name: "takes a gateway's 429 for an outage",
    middleware: misjudging(({ httpStatus }) => httpStatus === 429 && { kind: "unavailable" }),
    caughtBy: "each status from a gateway has its kind",
    problem: "error kind",
  },
  {
    rule: "E1",
    name: "gives a network error the code INTERNAL",
    middleware: misjudging(({ kind }) => kind === "network" && { code: Code.Internal }),
    caughtBy: "a broken connection is of kind network, with the code UNAVAILABLE",
    problem: "error code",
  },
  {
    rule: "E2",
    name: "forgets that an earlier attempt may have run",
    patches: [["core/call/call.ts", "this.unanswered > 0", "!!reason.outcomeUnknown"]],
    caughtBy: "an error lists the earlier failures, and remembers an unknown outcome",
    problem: "error outcomeUnknown",
  },
  {
    rule: "E2",
    name: "swaps an error's reason and domain",
    patches: [
      ["core/errors/details.ts", "reason = detail.string(1)", "reason = detail.string(2)"],
      ["core/errors/details.ts", "domain = detail.string(2)", "domain = detail.string(1)"],
    ],
    caughtBy: "an error has its method, request id, reason, domain and violations",
    problem: "error reason",
  },
  {
    rule: "E3",
    name: "keeps the server's line breaks in a message",
    patches: [["core/errors/to-sdk-error.ts", "[\\s\\p{Cc}]+", " +"]],
    caughtBy: "the message is one line with the method, the cause and the attempt count",
    problem: "one line",
  },
  {
    rule: "E3",
    name: "puts a gateway's body in the message",
    patches: [
      ["core/errors/classify.ts", "`HTTP ${httpStatus}`", "`HTTP ${httpStatus} ${httpBody}`"],
    ],
    caughtBy: "the message holds no page body",
    problem: "not to have",
  },
  {
    rule: "E4",
    name: "keeps gRPC's default limit of 4 MiB",
    patches: [["core/channel/http-options.ts", "16 * 2 ** 20", "4 * 2 ** 20"]],
    caughtBy: "a message of 5 MiB is accepted by default",
    problem: "result",
  },
  {
    rule: "E4",
    name: "ignores the configured limit",
    patches: [["transports/node-channel.ts", "options.readMaxBytes ?? ", ""]],
    caughtBy: "a message over the configured limit is refused",
    problem: "result",
  },
  {
    rule: "E5",
    name: "takes a reset with NO_ERROR for the end of a reply",
    patches: [
      [
        "transports/node/http2-session.ts",
        "isWhole ??= !stream.closed",
        "isWhole ??= true; !stream.closed",
      ],
    ],
    caughtBy: "a page of a list that is reset before its token is fetched again",
    problem: "responses",
  },
  {
    rule: "E5",
    name: "trusts a body that only the closing connection ends",
    patches: [["transports/node/http1.ts", "!marksItsEnd(status, header)", "false"]],
    caughtBy: "a binary message that only the closing connection ends is not known to be whole",
    problem: "result",
  },
  {
    rule: "E6",
    name: "drops an error that is too long to read",
    patches: [
      ["transports/protocol/error-body.ts", "jsonOrNothing(firstMembers(text))", "undefined"],
    ],
    caughtBy: "an error body over 64 KiB keeps its code",
    problem: "error code",
  },
  {
    rule: "E7",
    name: "leaves the code out of a message",
    patches: [["core/errors/to-sdk-error.ts", "codeToString(failure.code)", "failure.kind"]],
    caughtBy: "the message names the code",
    problem: "error message",
  },
  {
    rule: "S1",
    name: "does not retry a stream that fails after its headers",
    patches: [["core/call/open-stream.ts", "[await source.next()]", "[]"]],
    caughtBy: "a safe stream is retried when it fails between its headers and its first message",
    problem: "requests to the API",
  },
  {
    rule: "S1",
    name: "takes every server stream for safe",
    middleware: retryingBy(({ method }) => method.proto.serverStreaming && { idempotent: true }),
    caughtBy: "an unsafe stream is not retried",
    problem: "requests to the API",
  },
  {
    rule: "S3",
    name: "replays what is left of a long stream",
    patches: [["core/call/replay-buffer.ts", "this.isWhole = false;", ""]],
    caughtBy: "a client stream past 256 KiB is not replayed, not even in part",
    problem: "requests to the API",
  },
  {
    rule: "S3",
    name: "keeps only 64 KiB for replay",
    patches: [["core/call/replay-buffer.ts", "256 * 1024", "64 * 1024"]],
    caughtBy: "a client stream of just under 256 KiB is replayed whole",
    problem: "requests to the API",
  },
  {
    rule: "S4",
    name: "leaks a stream when the loop is left",
    patches: [["core/call/stream.ts", "call.end(canceled(leftEarly));", ""]],
    caughtBy: "leaving the loop cancels the stream",
    problem: "the exchange",
  },
  {
    rule: "S4",
    name: "buffers a stream far ahead of its reader",
    patches: [
      [
        "core/call/open-stream.ts",
        "const broke =",
        "while (ready.length < 256 && !ready.at(-1)?.done) ready.push(await source.next());\nconst broke =",
      ],
    ],
    caughtBy: "a slow reader holds the sender back",
    problem: "bytes taken in",
  },
];
