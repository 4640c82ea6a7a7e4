import type { DescMessage, Message } from "@bufbuild/protobuf";
import { Code } from "@connectrpc/connect";
import type { HttpOptions } from "../../core/channel/http-options.js";
import type { NodeOptions } from "../../core/channel/node-options.js";
import { failure } from "../../core/errors/failure.js";
import { Codec } from "../protocol/codec.js";

/** The codec, with the limit on requests that only Node has. */
export class NodeCodec extends Codec {
  readonly #writeMaxBytes: number;

  constructor(options: HttpOptions & NodeOptions) {
    super(options);
    this.#writeMaxBytes = options.writeMaxBytes ?? 2 ** 32 - 1;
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
