import type { UnknownField } from "@bufbuild/protobuf";
import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";

type RawValue = number | Uint8Array;

function readValue(reader: BinaryReader, no: number, type: WireType): RawValue {
  switch (type) {
    case WireType.Varint:
      return Number(reader.int64());
    case WireType.Bit64:
      return reader.double();
    case WireType.LengthDelimited:
      return reader.bytes();
    default:
      return reader.skip(type, no);
  }
}

/**
 * A protobuf message read by field number, with no schema.
 *
 * The runtime needs a few fields from each of several schemas (our options, `google.api`,
 * `google.rpc`, `buf.validate`). Their generated descriptors would outweigh the whole runtime in a
 * browser bundle. The tests encode with the real schemas, which keeps the numbers honest.
 */
export class RawMessage {
  /** The values of each field, at the index of its number. */
  readonly #fields: RawValue[][] = [];

  /** Several parts read as one message, as protobuf merges them. Throws on malformed bytes. */
  constructor(parts: Uint8Array[]) {
    for (const part of parts) {
      const reader = new BinaryReader(part);
      while (reader.pos < reader.len) {
        const [no, type] = reader.tag();
        this.#fields[no] ??= [];
        this.#fields[no].push(readValue(reader, no, type));
      }
    }
  }

  /** A varint or a double. */
  number(no: number): number | undefined {
    return this.#fields[no]?.filter((value) => typeof value === "number").at(-1);
  }

  boolean(no: number): boolean | undefined {
    return this.#fields[no] && this.number(no) !== 0;
  }

  /** Every occurrence of a length-delimited field. */
  bytes(no: number): Uint8Array[] {
    return this.#fields[no]?.filter((value) => typeof value !== "number") ?? [];
  }

  strings(no: number): string[] | undefined {
    return this.#fields[no] && this.bytes(no).map((bytes) => new TextDecoder().decode(bytes));
  }

  string(no: number): string | undefined {
    return this.strings(no)?.at(-1);
  }

  /** A repeated enum whose numbers are below 128, packed or not. */
  enums(no: number): number[] | undefined {
    return this.#fields[no]?.flatMap((value) => (typeof value === "number" ? value : [...value]));
  }

  message(no: number): RawMessage | undefined {
    return this.#fields[no] && new RawMessage(this.bytes(no));
  }

  messages(no: number): RawMessage[] {
    return this.bytes(no).map((bytes) => new RawMessage([bytes]));
  }
}

/** Reads a message-typed custom option. It is empty if the element does not set it. */
export function rawOption(
  element: { proto: { options?: { $unknown?: UnknownField[] } } },
  no: number,
): RawMessage {
  const parts = element.proto.options?.$unknown?.filter((field) => field.no === no) ?? [];
  return new RawMessage(parts.map((field) => new BinaryReader(field.data).bytes()));
}
