import { isFailure } from "../../core/errors/failure.js";
import { cutShort } from "../../core/errors/network-failure.js";
import { type HttpReply, readUpTo } from "./http.js";

/** No more than this is read of an error's body (E4). */
const maxBytes = 64 * 1024;

/** What the body of an HTTP error holds, if it is JSON. */
export interface ErrorBody {
  /** All of it, if it is within the limit. */
  text?: string;
  /** Its value. Of a body over the limit, only the first members are here. */
  json?: unknown;
}

/**
 * Reads the body of an HTTP error. A page is read too, so that its connection can be used again.
 *
 * @param mayHoldStatus JSON would say what the error is, so a break in it leaves that unknown
 */
export async function readErrorBody(reply: HttpReply, mayHoldStatus: boolean): Promise<ErrorBody> {
  const isJson = /json/i.test(reply.header.get("content-type") ?? "");
  const isNeeded = isJson && mayHoldStatus;
  const bytes = await readUpTo(reply, maxBytes).catch((error) => {
    const isMalformed = isFailure(error) && error.kind === "protocol";
    if (isNeeded && !isMalformed) throw error;
  });
  if (!bytes || !isJson) return {};
  const text = new TextDecoder().decode(bytes.subarray(0, maxBytes));
  if (bytes.length > maxBytes) return { json: jsonOrNothing(firstMembers(text)) };
  const json = jsonOrNothing(text);
  if (json === undefined && isNeeded && reply.endsByClosing) throw cutShort();
  return { text, json };
}

export function jsonOrNothing(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** A string, which may be cut short, a bracket or a comma. */
const jsonMarks = /"[^"\\]*(?:\\.[^"\\]*)*"?|[{}[\],]/g;

/** Closes the start of a JSON text after the last member or item that is whole. */
function firstMembers(start: string): string {
  let closers = "";
  let lastComma = 0;
  let closersAtComma = "";
  for (const match of start.matchAll(jsonMarks)) {
    const [mark] = match;
    if (mark === "{") closers = `}${closers}`;
    else if (mark === "[") closers = `]${closers}`;
    else if (mark === "}" || mark === "]") closers = closers.slice(1);
    else if (mark === ",") {
      lastComma = match.index;
      closersAtComma = closers;
    }
  }
  return start.slice(0, lastComma) + closersAtComma;
}
