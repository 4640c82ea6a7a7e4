// Turns the driver protocol's options into protokeel's.
import {
  apiKey,
  bearer,
  type CallOptions,
  type Credentials,
  cachedToken,
  circuitBreaker,
  type Plugin,
  type Policy,
  type RetryPolicy,
  rateLimiter,
} from "protokeel";
import { clientCredentials, userSession } from "protokeel/oauth";
import * as pb from "../../gen/protokeel/conformance/v1/driver_pb.js";
import type * as options from "../../gen/protokeel/v1/options_pb.js";
import { fetchToken } from "./token-function.js";

/** The options that a client and a call both have. */
export function sharedOptions(
  given: pb.ClientOptions | pb.CallOptions | undefined,
  tokenUrl: string,
): Pick<CallOptions, "timeoutMs" | "attemptTimeoutMs" | "retry" | "auth"> {
  const { timeoutMs, attemptTimeoutMs, retry, auth } = given ?? {};
  return {
    timeoutMs,
    attemptTimeoutMs,
    retry: retry && toRetry(retry),
    auth: auth && toCredentials(auth, tokenUrl),
  };
}

function toCredentials({ kind, header, prefix }: pb.Auth, tokenUrl: string): Credentials {
  if (kind.case === "oauth") {
    const { clientId, clientSecret, refreshToken } = kind.value;
    const client = { tokenEndpoint: tokenUrl, clientId, clientSecret };
    return refreshToken === undefined
      ? clientCredentials(client)
      : userSession({ ...client, refreshToken });
  }
  if (kind.case === "apiKey") return apiKey(kind.value, { header });
  if (kind.case === "bearer") return bearer(kind.value, { header, prefix });
  return kind.value === pb.TokenSource.CACHED
    ? cachedToken(({ scopes }) => fetchToken(tokenUrl, scopes), { header, prefix })
    : bearer(async ({ scopes }) => (await fetchToken(tokenUrl, scopes)).token, { header, prefix });
}

const toNumber = (value?: bigint): number | undefined =>
  value === undefined ? undefined : Number(value);
const nonEmpty = <T>(list: T[]): T[] | undefined => (list.length > 0 ? list : undefined);

function toRetry(retry: options.RetryPolicy): RetryPolicy {
  return {
    maxAttempts: retry.maxAttempts,
    initialBackoffMs: toNumber(retry.initialBackoffMs),
    maxBackoffMs: toNumber(retry.maxBackoffMs),
    backoffMultiplier: retry.backoffMultiplier,
    codes: nonEmpty<number>(retry.codes),
  };
}

export function toPolicy(policy: options.Policy): Policy {
  const { hedging, resumption, paging, polling } = policy;
  const place = policy.idempotencyKey?.place;
  return {
    timeoutMs: toNumber(policy.timeoutMs),
    attemptTimeoutMs: toNumber(policy.attemptTimeoutMs),
    retry: policy.retry && toRetry(policy.retry),
    idempotent: policy.idempotent,
    idempotencyKey:
      place?.case && (place.case === "header" ? { header: place.value } : { field: place.value }),
    scopes: nonEmpty(policy.scopes),
    public: policy.public,
    hedging: hedging && { delayMs: toNumber(hedging.delayMs), maxAttempts: hedging.maxAttempts },
    resumption: resumption && {
      from: resumption.from,
      to: resumption.to,
      idleTimeoutMs: toNumber(resumption.idleTimeoutMs),
    },
    paging: paging && {
      pageToken: paging.pageToken,
      nextPageToken: paging.nextPageToken,
      items: paging.items,
    },
    polling: polling && {
      initialDelayMs: toNumber(polling.initialDelayMs),
      maxDelayMs: toNumber(polling.maxDelayMs),
      multiplier: polling.multiplier,
    },
  };
}

export function toPlugins(given?: pb.ClientOptions): Plugin[] {
  const { circuitBreaker: breaker, rateLimiter: limiter } = given ?? {};
  return [
    breaker && circuitBreaker({ failures: breaker.failures, openMs: breaker.openMs }),
    limiter &&
      rateLimiter({
        perSecond: limiter.perSecond,
        burst: limiter.burst,
        maxQueue: limiter.maxQueue,
      }),
  ].filter((plugin) => plugin !== undefined);
}
