// What the gRPC calls to one server share: the connection, the headers and the coding of messages.
import type { OutgoingHttpHeaders } from "node:http2";
import type { DescMethod } from "@bufbuild/protobuf";
import type { Compression } from "@connectrpc/connect/protocol";
import { isFraming } from "../../core/base/framing-headers.js";
import { version } from "../../core/base/version.js";
import { defaultReadMaxBytes, type HttpOptions } from "../../core/channel/http-options.js";
import type { NodeOptions } from "../../core/channel/node-options.js";
import { methodName } from "../../core/policy/resolve.js";
import type { Http2Sessions } from "../node/http2-session.js";
import { NodeCodec } from "../node/node-codec.js";
import { compressions } from "../node/node-http.js";
import { compressMinBytes } from "../protocol/channel.js";
import { toFrame } from "./to-frame.js";

/** Some front ends answer 404 to "application/grpc+proto", which gRPC's own clients never send. */
export function grpcRequestType(isBinary: boolean): string {
  return isBinary ? "application/grpc" : "application/grpc+json";
}

export class GrpcEndpoint {
  readonly sessions: Http2Sessions;
  readonly origin: string;
  /** The base URL's path, with no slash at its end. */
  readonly basePath: string;
  readonly codec: NodeCodec;
  /** The content type that a reply must have, with its codec. */
  readonly replyType: string;
  readonly readMaxBytes: number;
  readonly #compression?: Compression;

  constructor(url: URL, sessions: Http2Sessions, options: HttpOptions & NodeOptions) {
    this.sessions = sessions;
    this.origin = url.origin;
    this.basePath = url.pathname.replace(/\/$/, "");
    this.codec = new NodeCodec(options);
    this.replyType = `application/grpc+${this.codec.isBinary ? "proto" : "json"}`;
    this.readMaxBytes = options.readMaxBytes ?? defaultReadMaxBytes;
    this.#compression = compressions.find(({ name }) => name === options.compression);
  }

  pathOf(method: DescMethod): string {
    return `${this.basePath}/${methodName(method)}`;
  }

  /** The caller's headers, and those of the protocol but for the timeout. */
  headers(given: Iterable<[name: string, value: string]>): OutgoingHttpHeaders {
    const headers: OutgoingHttpHeaders = { "user-agent": `protokeel/${version}` };
    for (const [name, value] of given) {
      if (!isFraming(name, value) && name !== "grpc-encoding") headers[name] = value;
    }
    headers["content-type"] = grpcRequestType(this.codec.isBinary);
    headers.te = "trailers";
    headers["grpc-accept-encoding"] = "gzip,br";
    if (this.#compression) headers["grpc-encoding"] = this.#compression.name;
    return headers;
  }

  /** An encoded message as it goes on the wire. Only compression makes this wait. */
  frame(data: Uint8Array<ArrayBuffer>): Buffer | Promise<Buffer> {
    if (!this.#compression || data.length < compressMinBytes) return toFrame(data);
    return this.#compression.compress(data).then((small) => toFrame(small, true));
  }
}
