import type { Interceptor, Transport } from "@connectrpc/connect";
import type { Credentials } from "../auth/credentials.js";
import {
  aBoolean,
  aFunction,
  aHeaderValue,
  anObject,
  type Check,
  having,
  listOf,
  shape,
} from "../base/check.js";
import type { Logger, SdkEvent } from "../call/events.js";
import { checkAuth } from "../call/options.js";
import type { HttpOptions } from "../channel/http-options.js";
import type { NodeOptions } from "../channel/node-options.js";
import { checkOverlay } from "../policy/overlay.js";
import { type Policy, type TimingPolicy, timingChecks } from "../policy/policy.js";
import type { Plugin } from "./plugin.js";

/** The options that do not depend on how the client connects. */
export interface CommonOptions extends TimingPolicy {
  /** The credentials, such as `bearer(token)`, `cachedToken(logIn)` or `apiKey(key)`. */
  auth?: Credentials | false | undefined;
  /**
   * The overlay: policy for protos that you cannot edit, by `package.Service` or
   * `package.Service/Method`. It outranks the client's options and the proto's.
   *
   * @example
   * { "etcdserverpb.KV/Range": { idempotent: true } }
   */
  policies?: Readonly<Record<string, Policy>> | undefined;
  /** Headers for every call. */
  headers?: HeadersInit | undefined;
  /** Connect interceptors. They run for each attempt, after the credentials are added. */
  interceptors?: readonly Interceptor[] | undefined;
  /**
   * Optional features, such as `circuitBreaker()`, `rateLimiter()` and `telemetry()`. Node has
   * `failover()`, `hedging()` and `resumption()` without being asked; a browser bundle does not.
   */
  plugins?: readonly Plugin[] | undefined;
  /** Your SDK's name and version, sent as `User-Agent`, or as `X-User-Agent` in a browser. */
  sdk?: { name: string; version: string } | undefined;
  /** Pins the API's version, as the header `Api-Version`. For another name, use `headers`. */
  apiVersion?: string | undefined;
  /**
   * Send `grpc-previous-rpc-attempts` on retries. A cross-origin server must allow that header.
   *
   * @default true in Node, false in browsers
   */
  sendAttemptHeader?: boolean | undefined;
  /** Hears of attempts, retries, token refreshes and results. What it throws is ignored. */
  onEvent?: ((event: SdkEvent) => void) | undefined;
  /** Gets the debug log and warnings. @default warnings to the console, and no debug log */
  logger?: Logger | undefined;
}

/** The options of `createClient` and `createTransport`. Give `baseUrl` or `transport`. */
export interface ClientOptions extends CommonOptions, HttpOptions, NodeOptions {
  /**
   * A Connect transport to use instead of `baseUrl` and the options that go with it. It shows less
   * of what happened on the network, and its owner closes it.
   */
  transport?: Transport | undefined;
}

export const commonChecks: Record<keyof CommonOptions, Check> = {
  ...timingChecks,
  auth: checkAuth,
  policies: checkOverlay,
  headers: anObject,
  interceptors: listOf(aFunction),
  plugins: listOf(having("middleware", "a plugin")),
  sdk(sdk, path) {
    // Both are required.
    shape({ name: aHeaderValue, version: aHeaderValue })(
      { name: null, version: null, ...(sdk as object) },
      path,
    );
  },
  apiVersion: aHeaderValue,
  sendAttemptHeader: aBoolean,
  onEvent: aFunction,
  logger: anObject,
};
