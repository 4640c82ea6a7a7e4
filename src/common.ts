// The exports that are the same on every platform.
export { Code } from "@connectrpc/connect";
export { apiKey } from "./auth/api-key.js";
export { bearer } from "./auth/bearer.js";
export { type CachedTokenOptions, cachedToken } from "./auth/cached-token.js";
export type { Credentials, CredentialsRequest, TokenOptions } from "./auth/credentials.js";
export type { FetchedToken } from "./auth/token-cache.js";
export type { Logger, SdkEvent } from "./call/events.js";
export type { CallOptions } from "./call/options.js";
export type { Client } from "./client/client.js";
export { cors } from "./client/cors.js";
export { type EnvOptions, optionsFromEnv } from "./client/env.js";
export type { ClientGroup } from "./client/group.js";
export type { ClientOptions } from "./client/options.js";
export type { Plugin } from "./client/plugin.js";
export type { SdkTransport } from "./client/transport.js";
export type { Violation } from "./errors/details.js";
export { fieldErrors } from "./errors/field-errors.js";
export type { ErrorKind } from "./errors/kinds.js";
export { type ReasonGuard, type ReasonOf, reasonGuard } from "./errors/reasons.js";
export { SdkError } from "./errors/sdk-error.js";
export { type Result, settle } from "./errors/settle.js";
export type { PageItem } from "./lists/page-item.js";
export {
  type Page,
  type Pager,
  type PaginateOptions,
  paginate,
} from "./lists/paginate.js";
export { type CircuitBreakerOptions, circuitBreaker } from "./load/circuit-breaker.js";
export { failover } from "./load/failover.js";
export { hedging } from "./load/hedging.js";
export { type RateLimit, readRateLimit } from "./load/rate-limit-headers.js";
export { type RateLimiterOptions, rateLimiter } from "./load/rate-limiter.js";
export type { TlsOptions } from "./node/options.js";
export {
  type Operation,
  type OperationOptions,
  resumeOperation,
  startOperation,
  type WaitOptions,
} from "./operations/operation.js";
export type {
  HedgingPolicy,
  PagingPolicy,
  PollingPolicy,
  ResumptionPolicy,
} from "./policy/feature-policy.js";
export type { Policy, RetryPolicy } from "./policy/policy.js";
export { type MessageAction, type ResumableOptions, resumable } from "./resume/resumable.js";
export { resumption } from "./resume/resumption.js";
