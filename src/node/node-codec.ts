import type { DescMessage, DescMethod, Message } from "@bufbuild/protobuf";
import { Code } from "@connectrpc/connect";
import { failure } from "../errors/failure.js";
import { Codec } from "../wire/codec.js";
import type { HttpOptions } from "../wire/connection.js";
import { type KnownTypes, knownTypes } from "../wire/known-types.js";
import type { NodeOptions } from "./options.js";

/** The codec, with what a browser's bundle has no room for: a limit on requests, and finding an `Any`'s type. */
export class NodeCodec extends Codec {
  readonly #types: KnownTypes;
  readonly #writeMaxBytes: number;

  constructor(options: HttpOptions & NodeOptions) {
    super(options);
    this.#types = knownTypes(options.jsonOptions?.registry);
    this.#writeMaxBytes = options.writeMaxBytes ?? 2 ** 32 - 1;
  }

  /** Lets an `Any` in JSON hold the types of a method's file and of its imports. */
  learn(method: DescMethod): void {
    if (this.isBinary) return;
    this.#types.learn(method.parent.file);
    this.jsonOptions.registry = this.#types.registry;
  }

  override encode(schema: DescMessage, message: Message): Uint8Array<ArrayBuffer> {
    return this.withinLimit(super.encode(schema, message));
  }

  /** Throws if an encoded request is too large to send. */
  withinLimit(bytes: Uint8Array<ArrayBuffer>): Uint8Array<ArrayBuffer> {
    if (bytes.length <= this.#writeMaxBytes) return bytes;
    const message = `message size ${bytes.length} is larger than configured writeMaxBytes ${this.#writeMaxBytes}`;
    throw failure(message, Code.ResourceExhausted);
  }
}
