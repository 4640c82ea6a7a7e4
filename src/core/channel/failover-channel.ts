import { refuse } from "../base/check.js";
import type { Attempt } from "../call/attempt.js";
import type { Call } from "../call/call.js";
import type { Channel } from "./channel.js";
import { watchHealth } from "./health.js";
import type { HttpOptions } from "./http-options.js";

/** A failing endpoint sits out for this long, and twice as long after each probe that fails. */
const firstRestMs = 1000;
const maxRestMs = 30_000;

interface Endpoint {
  url: string;
  channel: Channel;
  /** How long it last sat out. 0 while it is healthy. */
  restMs: number;
  /** When it may be probed. */
  restUntil: number;
}

/** Takes turns among the endpoints, and keeps track of which are failing (H2). */
class Endpoints {
  readonly all: Endpoint[];
  #turn = 0;

  constructor(urls: readonly string[], open: (url: string) => Channel) {
    this.all = urls.map((url) => ({ url, channel: open(url), restMs: 0, restUntil: 0 }));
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
  report(endpoint: Endpoint, restMs: number, isHealthy: boolean): void {
    endpoint.restMs = isHealthy ? 0 : Math.min(maxRestMs, restMs * 2 || firstRestMs);
    endpoint.restUntil = isHealthy ? 0 : performance.now() + endpoint.restMs;
  }
}

/** Opens a channel to `baseUrl`. If that is a list, the channel spreads attempts over its URLs. */
export function withFailover(
  baseUrl: HttpOptions["baseUrl"],
  open: (baseUrl: HttpOptions["baseUrl"]) => Channel,
): Channel {
  if (!Array.isArray(baseUrl)) return open(baseUrl);
  if (baseUrl.length === 0) refuse("baseUrl", "one URL or more", "an empty list");
  const endpoints = new Endpoints(baseUrl, open);
  const triedBy = new WeakMap<Call, Endpoint[]>();

  const route = (attempt: Attempt): Channel => {
    const tried = triedBy.get(attempt.call) ?? [];
    const endpoint = endpoints.pick(tried);
    triedBy.set(attempt.call, [...tried.filter((other) => other !== endpoint), endpoint]);
    attempt.endpoint = endpoint.url;
    const { restMs } = endpoint;
    watchHealth(attempt, ["network", "unavailable", "timeout"], (isHealthy) =>
      endpoints.report(endpoint, restMs, isHealthy),
    );
    return endpoint.channel;
  };
  return {
    unary: (attempt, request) => route(attempt).unary(attempt, request),
    stream: (attempt, requests) => route(attempt).stream(attempt, requests),
    insecure: endpoints.all.some(({ channel }) => channel.insecure),
    close() {
      for (const { channel } of endpoints.all) channel.close?.();
    },
  };
}
