import { refuse } from "../../core/base/check.js";
import type { Call } from "../../core/call/call.js";
import type { Connection, Sending } from "../../core/channel/channel.js";
import { sendAndJudge } from "../../core/channel/health.js";
import type { Plugin } from "../../core/client/plugin.js";

/** A failing endpoint sits out for this long, and twice as long after each probe that fails. */
const firstRestMs = 1000;
const maxRestMs = 30_000;

interface Endpoint {
  connection: Connection;
  /** How long it last sat out. 0 while it is healthy. */
  restMs: number;
  /** When it may be probed. */
  restUntil: number;
}

/** Takes turns among the endpoints, and keeps track of which are failing (H2). */
class Endpoints {
  readonly all: Endpoint[];
  #turn = 0;

  constructor(connections: Connection[]) {
    this.all = connections.map((connection) => ({ connection, restMs: 0, restUntil: 0 }));
  }

  /** @param tried the endpoints of the call's earlier attempts, oldest first */
  pick(tried: readonly Endpoint[]): Endpoint {
    const now = performance.now();
    const inTurn = [...this.all.slice(this.#turn), ...this.all.slice(0, this.#turn)];
    // Not resting comes first, then not tried for longest. Even if all are resting, one is used.
    const isResting = (endpoint: Endpoint): number => Number(endpoint.restUntil > now);
    const [best] = inTurn.sort(
      (a, b) => isResting(a) - isResting(b) || tried.lastIndexOf(a) - tried.lastIndexOf(b),
    ) as [Endpoint];
    // A retry does not use up a turn, or first attempts could all land on one endpoint.
    if (tried.length === 0) this.#turn = (this.all.indexOf(best) + 1) % this.all.length;
    // This attempt is the probe. Others stay away until it has shown something.
    if (best.restMs && !isResting(best)) best.restUntil = now + best.restMs;
    return best;
  }

  /** @param restMs the endpoint's `restMs` when the attempt began */
  report(endpoint: Endpoint, restMs: number, healthy: boolean): void {
    endpoint.restMs = healthy ? 0 : Math.min(maxRestMs, restMs * 2 || firstRestMs);
    endpoint.restUntil = healthy ? 0 : performance.now() + endpoint.restMs;
  }
}

/**
 * Lets `baseUrl` be a list. Calls take turns among the endpoints, a retry goes to another, and one
 * that fails sits out until a call to it succeeds again. Node does this unasked.
 *
 * @example
 * createClient(OrderService, { baseUrl: [europe, america], plugins: [failover()] });
 */
export function failover(): Plugin {
  return {
    name: "failover",
    install(runtime, { baseUrl: urls }) {
      if (!Array.isArray(urls)) return;
      if (urls.length === 0) refuse("baseUrl", "one URL or more", "an empty list");
      const { connect, runAttempts } = runtime;
      let endpoints: Endpoints;
      const triedBy = new WeakMap<Call, Endpoint[]>();
      const routes = new WeakMap<Sending, Connection>();

      runtime.connect = (options) => {
        const connections = urls.map((baseUrl) => connect({ ...options, baseUrl }));
        endpoints = new Endpoints(connections);
        return {
          insecure: connections.some(({ insecure }) => insecure),
          close() {
            for (const connection of connections) connection.close?.();
          },
          send: (attempt, requests) => (routes.get(attempt) as Connection).send(attempt, requests),
        };
      };
      runtime.runAttempts = (call, send, ...rest) =>
        runAttempts(
          call,
          (attempt) => {
            const tried = triedBy.get(call) ?? [];
            const endpoint = endpoints.pick(tried);
            triedBy.set(call, [...tried.filter((other) => other !== endpoint), endpoint]);
            routes.set(attempt, endpoint.connection);
            const { restMs } = endpoint;
            return sendAndJudge(attempt, send, ["network", "unavailable", "timeout"], (healthy) =>
              endpoints.report(endpoint, restMs, healthy),
            );
          },
          ...rest,
        );
    },
  };
}
