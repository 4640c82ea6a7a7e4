// gRPC's framing: a flag that says "compressed", a length in four bytes, and the message.
import { protocolFailure, tooLarge } from "../../wire/classify.js";

const prefixBytes = 5;
const noBytes = Buffer.alloc(0);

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
  #chunk: Buffer = noBytes;
  #at = 0;
  /** The chunks after that one. They are joined only when a read needs them, and then has enough. */
  #later: Buffer[] = [];

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  push(chunk: Buffer): void {
    if (this.size === 0) {
      this.#chunk = chunk;
      this.#at = 0;
    } else {
      this.#later.push(chunk);
    }
    this.size += chunk.length;
  }

  /** The next frame, if all of it is here. Throws as soon as its prefix is bad. */
  read(): Frame | undefined {
    if (!this.#has(prefixBytes)) return undefined;
    const flag = this.#chunk[this.#at] as number;
    const length = this.#chunk.readUInt32BE(this.#at + 1);
    if (flag > 1) throw protocolFailure("it breaks the protocol");
    if (length > this.#maxBytes)
      throw tooLarge(
        `message size ${length} is larger than configured readMaxBytes ${this.#maxBytes}`,
      );
    if (!this.#has(prefixBytes + length)) return undefined;
    const start = this.#chunk.byteOffset + this.#at + prefixBytes;
    // A copy, because a message's bytes fields share its memory, and a chunk shares the socket's.
    const data = new Uint8Array(this.#chunk.buffer, start, length).slice();
    this.#at += prefixBytes + length;
    this.size -= prefixBytes + length;
    if (this.size === 0) {
      this.#chunk = noBytes;
      this.#at = 0;
      if (this.#later.length > 0) this.#later = [];
    }
    return { data, isCompressed: flag === 1 };
  }

  #has(bytes: number): boolean {
    if (this.size < bytes) return false;
    if (this.#chunk.length - this.#at < bytes) {
      this.#chunk = Buffer.concat([this.#chunk.subarray(this.#at), ...this.#later], this.size);
      this.#at = 0;
      this.#later = [];
    }
    return true;
  }
}
