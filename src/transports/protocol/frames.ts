// The envelopes of all three protocols: a byte of flags, a length in four bytes, and the content.

import { defaultReadMaxBytes } from "../../core/channel/http-options.js";
import { protocolFailure, tooLarge } from "../../core/errors/classify.js";
import { concat } from "./http.js";

export const prefixBytes = 5;
const compressedFlag = 1;
const noBytes = new Uint8Array();

export interface Frame {
  data: Uint8Array<ArrayBuffer>;
  isCompressed: boolean;
  /** It holds the status, and no message. */
  isEnd: boolean;
}

/** The most that a frame may hold. A low limit on messages must not hide a long status (E6). */
export function frameLimit(readMaxBytes: number, isEnd: boolean): number {
  return isEnd ? Math.max(readMaxBytes, defaultReadMaxBytes) : readMaxBytes;
}

/** Cuts a body into frames, however its chunks fall. */
export class FrameReader {
  /** The bytes that have been pushed and not yet read. */
  size = 0;
  readonly #maxBytes: number;
  readonly #endFlag: number;
  /** A copy of the earlier chunks. A message's bytes fields will share its memory, and must not share the socket's. */
  #joined = noBytes;
  /** How much of that copy has been read. */
  #at = 0;
  /** The chunks after those. They are joined only when a read needs them, and then has enough. */
  #later: Uint8Array[] = [];

  /** @param endFlag marks the frame that holds the status, in a protocol that has one */
  constructor(maxBytes: number, endFlag = 0) {
    this.#maxBytes = maxBytes;
    this.#endFlag = endFlag;
  }

  push(chunk: Uint8Array): void {
    this.#later.push(chunk);
    this.size += chunk.length;
  }

  /** The next frame, if all of it is here. Throws as soon as its prefix is bad. */
  read(): Frame | undefined {
    if (!this.#has(prefixBytes)) return undefined;
    const flags = this.#joined[this.#at] as number;
    let length = 0;
    for (let i = 1; i < prefixBytes; i++)
      length = length * 256 + (this.#joined[this.#at + i] as number);
    const knownFlags = compressedFlag | this.#endFlag;
    if ((flags & knownFlags) !== flags)
      throw protocolFailure(`an envelope has the unknown flags ${flags}`);
    const isEnd = (flags & this.#endFlag) !== 0;
    const maxBytes = frameLimit(this.#maxBytes, isEnd);
    if (length > maxBytes) throw tooLarge(maxBytes);
    if (!this.#has(prefixBytes + length)) return undefined;
    const start = this.#at + prefixBytes;
    const data = this.#joined.subarray(start, start + length);
    this.#at = start + length;
    this.size -= prefixBytes + length;
    if (this.#at === this.#joined.length) {
      this.#joined = noBytes;
      this.#at = 0;
    }
    return { data, isCompressed: (flags & compressedFlag) !== 0, isEnd };
  }

  /** Whether this many unread bytes have arrived. If so, it joins them for reading. */
  #has(bytes: number): boolean {
    if (this.size < bytes) return false;
    if (this.#joined.length - this.#at >= bytes) return true;
    this.#joined = concat([this.#joined.subarray(this.#at), ...this.#later]);
    this.#at = 0;
    this.#later = [];
    return true;
  }
}
