import { cors as connectCors } from "@connectrpc/connect";

/**
 * What a server must allow and expose for a browser client on another origin: Connect's own lists,
 * and the headers that protokeel adds or reads. Add any header whose name you chose.
 *
 * @example
 * app.use(corsMiddleware({
 *   origin: "https://app.example.com",
 *   methods: [...cors.allowedMethods],
 *   allowedHeaders: [...cors.allowedHeaders],
 *   exposedHeaders: [...cors.exposedHeaders],
 * }));
 */
export const cors: {
  readonly allowedMethods: readonly string[];
  readonly allowedHeaders: readonly string[];
  readonly exposedHeaders: readonly string[];
} = {
  allowedMethods: connectCors.allowedMethods,
  allowedHeaders: [
    ...connectCors.allowedHeaders,
    "Authorization",
    "X-Api-Key",
    "Api-Version",
    "Idempotency-Key",
    "Grpc-Previous-Rpc-Attempts",
    "Traceparent",
    "Tracestate",
    "Baggage",
  ],
  exposedHeaders: [
    ...connectCors.exposedHeaders,
    "Retry-After",
    "Grpc-Retry-Pushback-Ms",
    "X-Request-Id",
    "Request-Id",
    "RateLimit",
    "RateLimit-Policy",
    "RateLimit-Limit",
    "RateLimit-Remaining",
    "RateLimit-Reset",
    "X-RateLimit-Limit",
    "X-RateLimit-Remaining",
    "X-RateLimit-Reset",
  ],
};
