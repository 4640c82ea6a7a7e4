// The exports that are the same on every platform.
export { Code } from "@connectrpc/connect";
export { apiKey } from "./core/auth/api-key.js";
export { bearer } from "./core/auth/bearer.js";
export { type CachedTokenOptions, cachedToken } from "./core/auth/cached-token.js";
export type { Credentials, CredentialsRequest, TokenOptions } from "./core/auth/credentials.js";
export type { FetchedToken } from "./core/auth/token-cache.js";
export type { Logger, SdkEvent } from "./core/call/events.js";
export type { CallOptions } from "./core/call/options.js";
export type { TlsOptions } from "./core/channel/node-options.js";
export type { Client } from "./core/client/client.js";
export { cors } from "./core/client/cors.js";
export { type EnvOptions, optionsFromEnv } from "./core/client/env.js";
export type { ClientGroup } from "./core/client/group.js";
export type { ClientOptions } from "./core/client/options.js";
export type { Plugin } from "./core/client/plugin.js";
export type { SdkTransport } from "./core/client/transport.js";
export type { Violation } from "./core/errors/details.js";
export { fieldErrors } from "./core/errors/field-errors.js";
export type { ErrorKind } from "./core/errors/kinds.js";
export { type ReasonGuard, type ReasonOf, reasonGuard } from "./core/errors/reasons.js";
export { SdkError } from "./core/errors/sdk-error.js";
export { type Result, settle } from "./core/errors/settle.js";
export type {
  HedgingPolicy,
  PagingPolicy,
  PollingPolicy,
  ResumptionPolicy,
} from "./core/policy/feature-policy.js";
export type { Policy, RetryPolicy } from "./core/policy/policy.js";
export {
  type Operation,
  type OperationOptions,
  resumeOperation,
  startOperation,
  type WaitOptions,
} from "./features/operations/operation.js";
export type { PageItem } from "./features/paging/page-item.js";
export {
  type Page,
  type Pager,
  type PaginateOptions,
  paginate,
} from "./features/paging/paginate.js";
export {
  type CircuitBreakerOptions,
  circuitBreaker,
} from "./features/resilience/circuit-breaker.js";
export { failover } from "./features/resilience/failover.js";
export { hedging } from "./features/resilience/hedging.js";
export { type RateLimit, readRateLimit } from "./features/resilience/rate-limit-headers.js";
export { type RateLimiterOptions, rateLimiter } from "./features/resilience/rate-limiter.js";
export {
  type MessageAction,
  type ResumableOptions,
  resumable,
} from "./features/resumption/resumable.js";
export { resumption } from "./features/resumption/resumption.js";
