// A parser's tree is a hundred times the size of its text, and running out of heap ends the process.
import { getHeapStatistics } from "node:v8";
import { InputError } from "./input-error.js";

/** V8 counts its young generation in the limit, but nothing can stay there. */
const youngBytes = 48 * 2 ** 20;
/** Past this share of the heap, the collector runs without pause. */
const usableShare = 0.85;

/**
 * Refuses a text that would not fit in the heap once it is parsed. It stops at the first cost that
 * is too much, so a refusal is quick.
 *
 * @param costs how many bytes each piece of the text will take
 */
export function checkHeapRoom(name: string, costs: Iterable<number>): void {
  const heap = getHeapStatistics();
  const limit = heap.heap_size_limit - youngBytes;
  // What is in use may be garbage, so it never counts for more than half.
  let room = limit * usableShare - Math.min(heap.used_heap_size, limit / 2);
  for (const cost of costs) {
    room -= cost;
    if (room >= 0) continue;
    const megabytes = Math.round(limit / 2 ** 20);
    throw new InputError(
      `${name}: is too large to read with a heap of ${megabytes} MB; make it smaller, or raise the limit, as with NODE_OPTIONS=--max-old-space-size=${4 * megabytes}`,
    );
  }
}
