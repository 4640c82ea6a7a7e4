import {
  type DescMessage,
  fromBinary,
  type JsonReadOptions,
  type JsonWriteOptions,
  type Message,
  toBinary,
  toJsonString,
} from "@bufbuild/protobuf";
import { Code } from "@connectrpc/connect";
import { failure, invalid } from "../errors/failure.js";
import { protocolFailure } from "./classify.js";
import { type HttpOptions, jsonOptionsOf } from "./connection.js";
import { decodeText, messageFromJson, parseJson } from "./json.js";

/** Writes and reads messages, in binary or in JSON. Each of its errors is a `Failure`. */
export class Codec {
  readonly isBinary: boolean;
  readonly #jsonOptions: Partial<JsonReadOptions & JsonWriteOptions>;
  readonly #writeMaxBytes: number;

  constructor(options: HttpOptions & { writeMaxBytes?: number | undefined }) {
    this.isBinary = options.useBinaryFormat ?? true;
    this.#jsonOptions = jsonOptionsOf(options);
    this.#writeMaxBytes = options.writeMaxBytes ?? 2 ** 32 - 1;
  }

  encode(schema: DescMessage, message: Message): Uint8Array<ArrayBuffer> {
    let bytes: Uint8Array<ArrayBuffer>;
    try {
      bytes = this.isBinary
        ? toBinary(schema, message)
        : new TextEncoder().encode(toJsonString(schema, message, this.#jsonOptions));
    } catch (error) {
      throw invalid(error);
    }
    return this.withinLimit(bytes);
  }

  /** Throws if an encoded request is too large to send. */
  withinLimit(bytes: Uint8Array<ArrayBuffer>): Uint8Array<ArrayBuffer> {
    if (bytes.length <= this.#writeMaxBytes) return bytes;
    const message = `message size ${bytes.length} is larger than configured writeMaxBytes ${this.#writeMaxBytes}`;
    throw failure(message, Code.ResourceExhausted);
  }

  decode(schema: DescMessage, bytes: Uint8Array): Message {
    try {
      return this.isBinary
        ? fromBinary(schema, bytes)
        : messageFromJson(schema, parseJson(decodeText(bytes)), this.#jsonOptions);
    } catch (cause) {
      // A parser's complaint may quote the body, so it stays out of the message (E3).
      throw protocolFailure(`it is not a valid ${schema.typeName}`, { cause });
    }
  }
}
