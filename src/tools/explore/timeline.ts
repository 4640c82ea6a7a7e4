// What -v shows: each attempt, wait and header, with its time. The events hold no secret.
import type { SdkEvent } from "../../core/call/events.js";
import { redactHeaders } from "../../core/call/secrets.js";
import type { Output } from "./output.js";

/** When each action had its first event. */
const starts = new WeakMap<Output, number>();
const margin = " ".repeat(11);

function headerLines(arrow: string, headers: Record<string, string>): string[] {
  return Object.entries(headers).map(([name, value]) => `${margin}${arrow} ${name}: ${value}`);
}

function wordsFor(event: SdkEvent): string {
  if (event.type === "attempt") return `attempt ${event.attempt} of ${event.method}`;
  if (event.type === "refresh") return "fetching a token";
  const failure = event.error && `${event.error.kind}: ${event.error.rawMessage.slice(0, 200)}`;
  if (event.type === "retry") return `${failure}; again in ${Math.round(event.delayMs)} ms`;
  return `${failure ?? "OK"}, in ${Math.round(event.durationMs)} ms`;
}

export function traceEvent(event: SdkEvent, out: Output): void {
  if (!out.settings.verbose) return;
  const now = performance.now();
  const start = starts.get(out) ?? now;
  starts.set(out, start);
  out.warn(
    `${`${Math.round(now - start)}`.padStart(6)} ms  ${wordsFor(event)}`,
    ...(event.type === "attempt" ? headerLines(">", event.headers) : []),
  );
}

export function traceReply(headers: Headers, out: Output): void {
  if (!out.settings.verbose) return;
  out.warn(...headerLines("<", redactHeaders({ headers: new Map(headers) })));
}
