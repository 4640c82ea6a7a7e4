const items = 1_000_000;
const warmUp = 100_000;
/** Keeping even 8 bytes for each item would pass this. */
export const maxHeapRatio = 1.25;

export function liveBytes(): number {
  if (!globalThis.gc) throw new Error("run this with node --expose-gc");
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

/** Reads a million items, prints how the heap grew, and sets the exit code if that is too much. */
export async function checkFlatHeap(name: string, source: AsyncIterable<unknown>): Promise<void> {
  let [count, early, late] = [0, 0, 0];
  for await (const _ of source) {
    if (++count === warmUp) early = liveBytes();
    if (count < items) continue;
    late = liveBytes();
    break;
  }
  const ratio = late / early;
  const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(1);
  console.log(
    `${name}: heap ${megabytes(early)} MB, then ${megabytes(late)} MB: ${ratio.toFixed(2)}x`,
  );
  if (count !== items || !(ratio <= maxHeapRatio)) process.exitCode = 1;
}
