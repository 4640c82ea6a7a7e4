import { createHash } from "node:crypto";

/** Random choices that depend only on a key, so that one value never shifts another. */
export class Dice {
  readonly #key: string;
  #throws = 0;

  constructor(...key: unknown[]) {
    this.#key = key.join("/");
  }

  /** The dice for a part of whatever these are for. */
  at(step: string | number): Dice {
    return new Dice(this.#key, step);
  }

  /** 32 bytes. */
  bytes(): Buffer {
    return createHash("sha256")
      .update(`${this.#throws++}:${this.#key}`)
      .digest();
  }

  /** A whole number from `min` to `max`. */
  between(min: number, max: number): number {
    return min + (this.bytes().readUIntBE(0, 6) % (max - min + 1));
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.between(0, choices.length - 1)] as T;
  }

  hex(length: number): string {
    return this.bytes().toString("hex").slice(0, length);
  }
}
