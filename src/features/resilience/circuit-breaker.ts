import { Code } from "@connectrpc/connect";
import { aCount, atLeast, shape } from "../../core/base/check.js";
import { watchHealth } from "../../core/channel/health.js";
import type { Plugin } from "../../core/client/plugin.js";
import { failure } from "../../core/errors/failure.js";

/** The options of {@link circuitBreaker}. */
export interface CircuitBreakerOptions {
  /** How many attempts in a row must fail for it to open. @default 10 */
  failures?: number | undefined;
  /** How long it stays open before it lets one attempt through as a probe. @default 10000 */
  openMs?: number | undefined;
}

/**
 * Fails calls at once, with kind `unavailable`, while the server seems to be down (H3). Failures
 * of kind `network`, `unavailable`, `timeout` and `server` count; any other answer shows that the
 * server is up. Clients that are given the same breaker share its state.
 *
 * @example
 * createClient(OrderService, { baseUrl, plugins: [circuitBreaker({ failures: 5 })] });
 */
export function circuitBreaker(options: CircuitBreakerOptions = {}): Plugin {
  shape({ failures: aCount, openMs: atLeast(0) })(options, "");
  const { failures = 10, openMs = 10_000 } = options;
  let streak = 0;
  let openUntil = 0;
  const openIfFailing = (): void => {
    if (streak >= failures) openUntil = performance.now() + openMs;
  };
  const report = (isHealthy: boolean): void => {
    streak = isHealthy ? 0 : streak + 1;
    openIfFailing();
  };
  const refuseIfOpen = (): void => {
    const minDelayMs = Math.ceil(openUntil - performance.now());
    if (streak >= failures && minDelayMs > 0) {
      throw failure("the circuit breaker is open", Code.Unavailable, { minDelayMs });
    }
  };
  return {
    name: "circuitBreaker",
    middleware: () => ({
      async authorize(plan, next) {
        refuseIfOpen();
        // The credentials may need a call of their own, so the probe is chosen only after them.
        const credentials = await next(plan);
        refuseIfOpen();
        // If this is the probe and it never reports, the next is due after another `openMs`.
        openIfFailing();
        return credentials;
      },
      attempt(attempt, send) {
        watchHealth(attempt, ["network", "unavailable", "timeout", "server"], report);
        return send();
      },
    }),
  };
}
