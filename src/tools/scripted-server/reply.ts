import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { type DescMethod, toBinary, toJsonString } from "@bufbuild/protobuf";
import type {
  Content,
  Page,
  Reply,
  Status,
} from "../../../gen/protokeel/conformance/v1/case_pb.js";
import { Codec, Protocol } from "../../../gen/protokeel/conformance/v1/driver_pb.js";
import { registry, toMessage } from "../suite/content.js";
import type { Variant } from "../suite/contract.js";
import { contentType, encodingHeader, isBare } from "./decode.js";
import * as encode from "./encode.js";
import type { Exchange } from "./exchange.js";
import type { AttemptRecord } from "./journal.js";
import { httpStatusOf } from "./transcode.js";

const defaultPage = "<html>\n<body>Gateway page text</body>\n</html>\n";

/** Writes the parts of one reply in the run's protocol and codec. */
export class Responder {
  readonly exchange: Exchange;
  readonly record: AttemptRecord;
  /** It is unary Connect or REST, which has no envelopes and no separate status. */
  readonly isBare: boolean;
  /** Those that the script asks for. */
  protected readonly ownHeaders: Record<string, string>;
  readonly #variant: Variant;
  readonly #method: DescMethod;
  readonly #gzip: boolean;

  constructor(
    exchange: Exchange,
    record: AttemptRecord,
    variant: Variant,
    method: DescMethod,
    { headers, gzip }: Pick<Reply, "headers" | "gzip">,
  ) {
    this.exchange = exchange;
    this.record = record;
    this.isBare = isBare(variant, method);
    this.#variant = variant;
    this.#method = method;
    this.#gzip =
      gzip && /\bgzip\b/.test(record.headers[encodingHeader(variant, method, true)] ?? "");
    this.ownHeaders = {
      ...(this.#gzip && { [encodingHeader(variant, method)]: "gzip" }),
      ...headers,
    };
  }

  /** Sends the headers of a good reply, unless they have gone. */
  start(more: Record<string, string> = {}): void {
    if (!this.exchange.hasStarted) this.exchange.start(200, { ...this.headers(), ...more });
  }

  /** A message, ready to send. */
  encode(content: Partial<Content>): Uint8Array {
    return this.wrap(this.serialize(content));
  }

  /** A message in the run's codec, and nothing round it. */
  serialize(content: Partial<Content>): Uint8Array {
    const { output } = this.#method;
    const message = toMessage(output, content);
    return this.#variant.codec === Codec.JSON
      ? Buffer.from(toJsonString(output, message, { registry }))
      : toBinary(output, message);
  }

  get protocol(): Protocol {
    return this.#variant.protocol;
  }

  /** Any bytes, in the place of a message. */
  wrap(bytes: Uint8Array): Uint8Array {
    const data = this.#gzip ? gzipSync(bytes) : bytes;
    return this.isBare ? data : encode.envelope(this.#gzip ? 1 : 0, data);
  }

  /** The start of a stream's message of this size, which has no end. */
  announce(size: number, part: Uint8Array = Buffer.alloc(0)): Uint8Array {
    return encode.envelope(0, part, size);
  }

  async send(bytes: Uint8Array): Promise<void> {
    this.start();
    await this.exchange.write(bytes);
  }

  async pause(ms: number): Promise<void> {
    await sleep(ms, undefined, { signal: this.exchange.closed });
  }

  /** Ends the reply with an RPC status: OK, unless one is given. */
  finish(status?: Status): void {
    const { exchange, protocol } = this;
    if (this.isBare && status) {
      const trailers = Object.entries(status.trailers).map(([name, text]) => [
        `trailer-${name}`,
        text,
      ]);
      const headers = { "content-type": "application/json", ...Object.fromEntries(trailers) };
      exchange.start(httpStatusOf(status), { ...this.ownHeaders, ...headers });
      const body = Buffer.from(JSON.stringify(encode.connectError(status)));
      exchange.end(this.wrap(body));
    } else if (protocol === Protocol.CONNECT) {
      this.start();
      exchange.end(this.isBare ? undefined : encode.connectEndStream(status));
    } else if (!exchange.hasStarted) {
      exchange.endWithHeaders({ ...this.headers(), ...encode.grpcTrailers(status) });
    } else if (protocol === Protocol.GRPC) {
      exchange.end(undefined, encode.grpcTrailers(status));
    } else {
      exchange.end(encode.grpcWebTrailers(status));
    }
  }

  /** Answers as a gateway would. */
  async page({
    status,
    contentType: type = "text/html",
    body = defaultPage,
    endless,
  }: Page): Promise<void> {
    this.exchange.start(status, { "content-type": type, ...this.ownHeaders });
    if (!endless) return this.exchange.end(Buffer.from(body));
    await this.exchange.write(Buffer.from(body));
    await this.flood(Buffer.alloc(2 ** 16, " "));
  }

  /** Sends a chunk over and over, as fast as the client takes it, and stalls at 256 MiB. */
  async flood(chunk: Uint8Array): Promise<void> {
    while (this.record.floodBytes < 256 * 2 ** 20) {
      await this.send(chunk);
      this.record.floodBytes += chunk.length;
      // A write that succeeds at once would otherwise starve the other cases.
      await new Promise(setImmediate);
    }
  }

  /** The headers of a good reply. */
  headers(): Record<string, string> {
    return { "content-type": contentType(this.#variant, this.#method), ...this.ownHeaders };
  }
}
