// gRPC's framing: a flag that says "compressed", a length in four bytes, and the message.
import { protocolFailure, tooLarge } from "../../wire/classify.js";

const prefixBytes = 5;
const noBytes = new Uint8Array();

export interface Frame {
  data: Uint8Array<ArrayBuffer>;
  isCompressed: boolean;
}

export function toFrame(data: Uint8Array, isCompressed = false): Buffer {
  const frame = Buffer.allocUnsafe(prefixBytes + data.length);
  frame[0] = Number(isCompressed);
  frame.writeUInt32BE(data.length, 1);
  frame.set(data, prefixBytes);
  return frame;
}

/** Cuts a body into frames, however its chunks fall. */
export class FrameReader {
  /** The bytes that have been pushed and not yet read. */
  size = 0;
  readonly #maxBytes: number;
  /** A copy of the earlier chunks. A message's bytes fields will share its memory, and must not share the socket's. */
  #joined = noBytes;
  #at = 0;
  /** The chunks after those. They are joined only when a read needs them, and then has enough. */
  #later: Uint8Array[] = [];

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  push(chunk: Uint8Array): void {
    this.#later.push(chunk);
    this.size += chunk.length;
  }

  /** The next frame, if all of it is here. Throws as soon as its prefix is bad. */
  read(): Frame | undefined {
    if (!this.#has(prefixBytes)) return undefined;
    const flag = this.#joined[this.#at] as number;
    let length = 0;
    for (let i = 1; i < prefixBytes; i++)
      length = length * 256 + (this.#joined[this.#at + i] as number);
    if (flag > 1) throw protocolFailure("it breaks the protocol");
    if (length > this.#maxBytes)
      throw tooLarge(
        `message size ${length} is larger than configured readMaxBytes ${this.#maxBytes}`,
      );
    if (!this.#has(prefixBytes + length)) return undefined;
    const start = this.#at + prefixBytes;
    const data = this.#joined.subarray(start, start + length);
    this.#at = start + length;
    this.size -= prefixBytes + length;
    if (this.#at === this.#joined.length) {
      this.#joined = noBytes;
      this.#at = 0;
    }
    return { data, isCompressed: flag === 1 };
  }

  #has(bytes: number): boolean {
    if (this.size < bytes) return false;
    if (this.#joined.length - this.#at >= bytes) return true;
    const joined = new Uint8Array(this.size);
    let filled = 0;
    for (const chunk of [this.#joined.subarray(this.#at), ...this.#later]) {
      joined.set(chunk, filled);
      filled += chunk.length;
    }
    this.#joined = joined;
    this.#at = 0;
    this.#later = [];
    return true;
  }
}
