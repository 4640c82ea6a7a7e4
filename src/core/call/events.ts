import type { SdkError } from "../errors/sdk-error.js";

/**
 * A step in a call. `method` is `package.Service/Method`, and `callId` tells a client's concurrent
 * calls apart. No event holds a secret. Later versions may add types.
 */
export type SdkEvent = { method: string; callId: number } & (
  | {
      /** An attempt is about to be sent. */
      type: "attempt";
      /** Its number, from 1. */
      attempt: number;
      /** Its headers, with secrets redacted. */
      headers: Record<string, string>;
    }
  | {
      /** An attempt failed, and another will follow after `delayMs`. */
      type: "retry";
      delayMs: number;
      error: SdkError;
    }
  | {
      /** The call has started the fetch of a new token. */
      type: "refresh";
    }
  | {
      /** The call is over: in success unless there is an `error`. */
      type: "end";
      durationMs: number;
      error?: SdkError;
    }
);

/** An event before the call has put its name on it. */
export type EventBody<E = SdkEvent> = E extends unknown ? Omit<E, "method" | "callId"> : never;

/** Where a client writes. `console` will do, and so will most logging libraries. */
export interface Logger {
  /** Gets a line for each event, with secrets redacted. */
  debug?: ((line: string) => void) | undefined;
  /** Gets one warning for each deprecated method that is called. */
  warn?: ((line: string) => void) | undefined;
}

/** Spells an event as one line of the debug log. */
export function formatEvent({ method, callId, type, ...rest }: SdkEvent): string {
  const facts = JSON.stringify(rest, (_key, value) =>
    typeof value === "number" ? Math.round(value) : (value?.message ?? value),
  );
  return `protokeel #${callId} ${method} ${type} ${facts}`;
}
