import { prefixBytes } from "../protocol/frames.js";

/** Puts a message in its envelope. Node takes the memory from a pool, which is quicker than a new array. */
export function toFrame(data: Uint8Array, isCompressed = false): Buffer {
  const frame = Buffer.allocUnsafe(prefixBytes + data.length);
  frame[0] = isCompressed ? 1 : 0;
  frame.writeUInt32BE(data.length, 1);
  frame.set(data, prefixBytes);
  return frame;
}
