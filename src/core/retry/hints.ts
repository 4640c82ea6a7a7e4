import type { ConnectError } from "@connectrpc/connect";
import { readDetails } from "../errors/details.js";
import type { Verdict } from "../errors/failure.js";

type Hint = Pick<Verdict, "pushbackMs" | "minDelayMs">;

/** Reads the first delay hint that a reply has (R4). */
export function readHint(metadata: Headers, details: ConnectError["details"] = []): Hint {
  const pushback = metadata.get("grpc-retry-pushback-ms");
  if (pushback !== null) return { pushbackMs: parsePushback(pushback) };
  return {
    minDelayMs:
      readDetails(details).minDelayMs ??
      parseRetryAfter(metadata.get("retry-after") ?? "", Date.now()),
  };
}

/** The wait that a hint asks for. A pushback of -1 says "do not retry", and names none. */
export function hintedDelayMs({ pushbackMs, minDelayMs }: Hint): number | undefined {
  return pushbackMs === -1 ? undefined : (pushbackMs ?? minDelayMs);
}

const maxInt32 = 2 ** 31 - 1;

/** Reads `grpc-retry-pushback-ms`. A negative or malformed value gives -1: do not retry. */
export function parsePushback(value: string): number {
  const isWholeNumber = /^(0|[1-9]\d*)$/.test(value);
  return isWholeNumber && Number(value) <= maxInt32 ? Number(value) : -1;
}

// RFC 9110's three dates: "Sun, 06 Nov 1994 08:49:37 GMT", "Sunday, 06-Nov-94 08:49:37 GMT" and
// "Sun Nov  6 08:49:37 1994". `Date.parse` alone would also take "1.5" and "soon 5", and would
// read the third in local time.
const httpDate = /^[A-Z][a-z]+(, \d\d.\w{3}.\d+ [\d:]{8} GMT| \w{3} .\d [\d:]{8} \d{4})$/;

/** Reads `Retry-After` as milliseconds from `now`, or gives `undefined` if it is malformed. */
export function parseRetryAfter(value: string, now: number): number | undefined {
  if (/^\d+$/.test(value)) return Number(value) * 1000;
  if (!httpDate.test(value)) return undefined;
  const time = Date.parse(`${value.replace(/-| GMT/g, " ")} GMT`);
  return time ? Math.max(0, time - now) : undefined;
}
