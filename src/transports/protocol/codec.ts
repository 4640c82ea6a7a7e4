import {
  type DescMessage,
  type DescMethod,
  fromBinary,
  type JsonReadOptions,
  type JsonWriteOptions,
  type Message,
  toBinary,
  toJsonString,
} from "@bufbuild/protobuf";
import { type HttpOptions, jsonOptionsOf } from "../../core/channel/http-options.js";
import { protocolFailure } from "../../core/errors/classify.js";
import { invalid } from "../../core/errors/failure.js";
import { type KnownTypes, knownTypes } from "../../core/json/known-types.js";
import { decodeText, messageFromJson, parseJson } from "../../core/json/parse-message.js";

/** Writes and reads messages, in binary or in JSON. Each of its errors is a `Failure`. */
export class Codec {
  readonly isBinary: boolean;
  readonly #types: KnownTypes;
  readonly #jsonOptions: Partial<JsonReadOptions & JsonWriteOptions>;

  constructor(options: HttpOptions) {
    this.isBinary = options.useBinaryFormat ?? true;
    this.#types = knownTypes(options.jsonOptions?.registry);
    this.#jsonOptions = jsonOptionsOf(options);
  }

  /** Lets an `Any` in JSON hold the types of a method's file and of its imports. */
  learn(method: DescMethod): void {
    if (this.isBinary) return;
    this.#types.learn(method.parent.file);
    this.#jsonOptions.registry = this.#types.registry;
  }

  encode(schema: DescMessage, message: Message): Uint8Array<ArrayBuffer> {
    try {
      return this.isBinary
        ? toBinary(schema, message)
        : new TextEncoder().encode(toJsonString(schema, message, this.#jsonOptions));
    } catch (error) {
      throw invalid(error);
    }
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
