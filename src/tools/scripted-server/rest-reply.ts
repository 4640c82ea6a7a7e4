import type { Message, Registry } from "@bufbuild/protobuf";
import type { Content, Reply, Status } from "../../../gen/protokeel/conformance/v1/case_pb.js";
import { toMessage } from "../suite/content.js";
import type { Variant } from "../suite/contract.js";
import { detailsOf } from "./encode.js";
import type { Exchange } from "./exchange.js";
import type { AttemptRecord } from "./journal.js";
import { Responder } from "./reply.js";
import {
  errorPayload,
  httpStatusOf,
  type Payload,
  type RestCall,
  StreamWriter,
} from "./transcode.js";

/** Writes the parts of one reply as a JSON gateway does. */
export class RestResponder extends Responder {
  readonly #call: RestCall;
  readonly #registry: Registry;
  /** An array is the one form whose end shows that the stream is whole. */
  readonly #stream = new StreamWriter("array");
  #contentType = "application/json";
  #isRaw = false;

  constructor(
    exchange: Exchange,
    record: AttemptRecord,
    variant: Variant,
    call: RestCall,
    { headers, gzip, registry }: Pick<Reply, "headers" | "gzip"> & { registry: Registry },
  ) {
    // HTTP compresses a whole body, not each message.
    super(exchange, record, variant, call.method, {
      headers,
      gzip: gzip && call.method.methodKind === "unary",
    });
    this.#call = call;
    this.#registry = registry;
  }

  override encode(content: Partial<Content>): Uint8Array {
    return this.encodeMessage(toMessage(this.#call.method.output, content));
  }

  /** A response, ready to send. */
  encodeMessage(message: Message): Uint8Array {
    const payload = this.#call.payload(message);
    this.#contentType = payload.contentType;
    this.#isRaw = !!payload.isRaw;
    return this.#frame(payload);
  }

  override wrap(bytes: Uint8Array): Uint8Array {
    return this.#frame({ contentType: this.#contentType, bytes });
  }

  /** JSON announces no size, so this is that much of a string that does not end. */
  override announce(size: number): Uint8Array {
    const item = this.wrap(Buffer.from('{"padding":"'.padEnd(size, "x")));
    return item.subarray(0, item.lastIndexOf(0x0a));
  }

  override finish(status?: Status): void {
    const { exchange } = this;
    const error = status && errorPayload({ ...status, details: detailsOf(status) }, this.#registry);
    if (status && error && !exchange.hasStarted) {
      const headers = { ...this.headers(), "content-type": error.contentType, ...status.trailers };
      exchange.start(httpStatusOf(status), headers);
      exchange.end(this.isBare ? this.#frame(error) : error.bytes);
    } else if (error && this.#isRaw) {
      exchange.endedByServer = true;
      exchange.socket.end();
    } else {
      this.start();
      exchange.end(this.isBare ? undefined : this.#stream.end(error));
    }
  }

  override headers(): Record<string, string> {
    return { ...super.headers(), "content-type": this.#contentType, ...this.ownHeaders };
  }

  #frame(payload: Payload): Uint8Array {
    return this.isBare ? super.wrap(payload.bytes) : this.#stream.item(payload);
  }
}
