// What the gRPC calls to one server share: the connection, the headers and the coding of messages.
import type { OutgoingHttpHeaders } from "node:http2";
import {
  type DescMessage,
  fromBinary,
  fromJsonString,
  type Message,
  toBinary,
  toJsonString,
} from "@bufbuild/protobuf";
import { Code } from "@connectrpc/connect";
import type { Compression } from "@connectrpc/connect/protocol";
import { version } from "../../base/version.js";
import { failure, invalid } from "../../errors/failure.js";
import { classifyOwn, protocolFailure } from "../../wire/classify.js";
import { defaultReadMaxBytes, type HttpOptions, jsonOptionsOf } from "../../wire/connection.js";
import { isFraming } from "../../wire/framing.js";
import { compressions, compressMinBytes } from "../checked-client.js";
import type { Http2Sessions } from "../http2-session.js";
import type { NodeOptions } from "../options.js";
import { toFrame } from "./frames.js";

export class Channel {
  readonly sessions: Http2Sessions;
  readonly origin: string;
  /** The base URL's path, with no slash at its end. */
  readonly basePath: string;
  readonly contentType: string;
  readonly readMaxBytes: number;
  readonly isBinary: boolean;
  readonly #writeMaxBytes: number;
  readonly #compression?: Compression;
  readonly #jsonOptions: HttpOptions["jsonOptions"];

  constructor(url: URL, sessions: Http2Sessions, options: HttpOptions & NodeOptions) {
    this.sessions = sessions;
    this.origin = url.origin;
    this.basePath = url.pathname.replace(/\/$/, "");
    this.isBinary = options.useBinaryFormat ?? true;
    this.contentType = `application/grpc+${this.isBinary ? "proto" : "json"}`;
    this.readMaxBytes = options.readMaxBytes ?? defaultReadMaxBytes;
    this.#writeMaxBytes = options.writeMaxBytes ?? 2 ** 32 - 1;
    this.#compression = compressions.find(({ name }) => name === options.compression);
    this.#jsonOptions = jsonOptionsOf(options);
  }

  /** The caller's headers, and those of the protocol but for the timeout. */
  headers(given: Iterable<[name: string, value: string]>): OutgoingHttpHeaders {
    const headers: OutgoingHttpHeaders = { "user-agent": `protokeel/${version}` };
    for (const [name, value] of given) {
      if (!isFraming(name, value) && name !== "grpc-encoding") headers[name] = value;
    }
    headers["content-type"] = this.contentType;
    headers.te = "trailers";
    headers["grpc-accept-encoding"] = "gzip,br";
    if (this.#compression) headers["grpc-encoding"] = this.#compression.name;
    return headers;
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

  /** An encoded message as it goes on the wire. Only compression makes this wait. */
  frame(data: Uint8Array<ArrayBuffer>): Buffer | Promise<Buffer> {
    if (data.length > this.#writeMaxBytes) {
      const message = `message size ${data.length} is larger than configured writeMaxBytes ${this.#writeMaxBytes}`;
      throw failure(message, Code.ResourceExhausted);
    }
    if (!this.#compression || data.length < compressMinBytes) return toFrame(data);
    return this.#compression.compress(data).then((small) => toFrame(small, true));
  }

  decode(schema: DescMessage, data: Uint8Array): Message {
    try {
      return this.isBinary
        ? fromBinary(schema, data)
        : fromJsonString(schema, new TextDecoder().decode(data), this.#jsonOptions);
    } catch (cause) {
      // A parser's complaint may quote the body, so it stays out of the message (E3).
      throw protocolFailure("it breaks the protocol", { cause });
    }
  }

  async decompress(data: Uint8Array<ArrayBuffer>, compression?: Compression): Promise<Uint8Array> {
    if (!compression) throw protocolFailure("a message is compressed, and no encoding is named");
    return compression
      .decompress(data, this.readMaxBytes)
      .catch((error) => Promise.reject(classifyOwn(error)));
  }
}
