import type { Pending, Splitter } from "./split-json.js";

const lineFeed = 0x0a;
const carriageReturn = 0x0d;

/** The events that tell of the connection, and hold no message. */
const connectionEvents = /^(ping|heartbeat|keep-?alive|open|connected|end|done|close|complete)$/i;

function fieldValues(event: string, name: string): string[] {
  const lines = event.split(/\r\n?|\n/).filter((line) => line.startsWith(`${name}:`));
  return lines.map((line) => line.slice(name.length + 1).trim());
}

/** An error event's data is an item that holds an error, an error's JSON, or plain text. */
function asError(data: string): string {
  if (/^\{\s*"error"\s*:\s*\{/.test(data)) return data;
  return `{"error":${data.startsWith("{") ? data : JSON.stringify({ message: data })}}`;
}

/** The JSON of the message or the error in an event, if it holds one. */
function itemIn(event: string): string | undefined {
  const data = fieldValues(event, "data").join("\n");
  const type = fieldValues(event, "event").at(-1) || "message";
  if (type === "error") return asError(data);
  return data && !connectionEvents.test(type) ? data : undefined;
}

/** Splits server-sent events, and gives the data of each message or error. */
export function splitEvents(pending: Pending): Splitter {
  let isLineEmpty = true;
  let previous = 0;
  return {
    form: () => "events",
    // A last comment, such as a heartbeat, needs no blank line.
    isWhole: () => !/^[^:\s]/m.test(pending.peek()),
    hasEnded: () => false,
    *push(chunk) {
      let start = 0;
      for (let i = 0; i < chunk.length; i++) {
        const byte = chunk[i] as number;
        const isSameBreak = byte === lineFeed && previous === carriageReturn;
        const isBreak = byte === lineFeed || byte === carriageReturn;
        previous = byte;
        if (isBreak && isLineEmpty && !isSameBreak) {
          pending.add(chunk.subarray(start, i));
          start = i + 1;
          const item = itemIn(pending.take());
          if (item) yield item;
        }
        isLineEmpty = isBreak;
      }
      pending.add(chunk.subarray(start));
    },
  };
}
