// How a client tells the user's `onEvent` and `logger` what happens.
import { quiet } from "../base/deferred.js";
import { formatEvent, type SdkEvent } from "../call/events.js";
import type { CommonOptions } from "./options.js";

/** An observer's failure, at once or later, must not change a call. */
function safely(observe: () => unknown): void {
  quiet((async () => observe())());
}

/** Gives nothing if nobody listens, so that no event is built. */
export function createEmit({
  onEvent,
  logger,
}: CommonOptions): ((event: SdkEvent) => void) | undefined {
  if (!onEvent && !logger?.debug) return undefined;
  return (event) => {
    safely(() => onEvent?.(event));
    safely(() => logger?.debug?.(formatEvent(event)));
  };
}

/** Gives a function that writes each warning once. */
export function createWarn({ logger }: Pick<CommonOptions, "logger">): (line: string) => void {
  const warned = new Set<string>();
  return (line) => {
    if (warned.has(line)) return;
    warned.add(line);
    safely(() => (logger ?? console).warn?.(line));
  };
}
