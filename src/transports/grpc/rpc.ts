import { type ClientHttp2Stream, constants, type OutgoingHttpHeaders } from "node:http2";
import {
  create,
  type DescMessage,
  type DescMethod,
  type DescMethodUnary,
  type DescService,
  type Message,
  type MessageInitShape,
} from "@bufbuild/protobuf";
import { ConnectError, type StreamResponse, type UnaryResponse } from "@connectrpc/connect";
import { quiet } from "../../core/base/deferred.js";
import type { Scope } from "../../core/call/scope.js";
import type { Messages } from "../../core/channel/channel.js";
import { copyHeaders, writeBody } from "../node/exchange.js";
import { timeoutHeader } from "../protocol/timeout-header.js";
import type { GrpcEndpoint } from "./endpoint.js";
import { Reply } from "./reply.js";
import { notOneMessage } from "./status.js";

type Requests = AsyncIterable<MessageInitShape<DescMessage>>;

/** What one call is made of, besides its messages. */
export interface Rpc {
  method: DescMethod;
  path: string;
  headers: OutgoingHttpHeaders;
  /** Told to the server, less the wait for a connection. Ending the call then is for `lifetime`. */
  timeoutMs?: number;
  lifetime: Scope;
}

const callOver = new Error("the call is over");

/** One gRPC call on one HTTP/2 stream. */
class Exchange {
  readonly reply: Reply;
  readonly #endpoint: GrpcEndpoint;
  readonly #rpc: Rpc;
  readonly #deadline?: number;
  #stream?: ClientHttp2Stream;
  /** Made only if needed, as Node is slow to make one. */
  #reset?: AbortController;

  constructor(endpoint: GrpcEndpoint, rpc: Rpc) {
    this.#endpoint = endpoint;
    this.#rpc = rpc;
    this.#deadline = rpc.timeoutMs && performance.now() + rpc.timeoutMs;
    this.reply = new Reply(endpoint, rpc.method.output, () => this.#release());
    rpc.lifetime.onEnd((reason) => this.reply.abort(reason ?? callOver));
  }

  /** Opens the stream and writes the request. A failure goes to the reply. */
  async send(body: Buffer | Promise<Buffer> | AsyncIterable<Buffer>): Promise<void> {
    const { sessions } = this.#endpoint;
    const { path, headers } = this.#rpc;
    try {
      const ready = body instanceof Promise ? await body : body;
      if (this.reply.isOver) return;
      const isWhole = ready instanceof Uint8Array;
      const slot = sessions.takeSlot() ?? (await sessions.waitForSlot(this.#signal()));
      if (this.reply.isOver) return slot.release();
      if (this.#deadline)
        headers["grpc-timeout"] = timeoutHeader(this.#deadline - performance.now());
      const opened = await sessions.open(
        slot,
        "POST",
        path,
        headers,
        isWhole ? undefined : this.#signal(),
      );
      this.#stream = opened.stream;
      if (this.reply.isOver) return opened.stream.close(constants.NGHTTP2_CANCEL);
      this.reply.listen(opened);
      if (isWhole) opened.stream.end(ready);
      else await writeBody(ready, opened.stream);
    } catch (error) {
      if (!this.reply.isOver) this.reply.abort(ConnectError.from(error));
    }
  }

  #signal(): AbortSignal {
    this.#reset ??= new AbortController();
    if (this.reply.isOver) this.#reset.abort(callOver);
    return this.#reset.signal;
  }

  /** Resets the stream, unless it has ended in both directions: servers drop a connection that sends many resets. */
  #release(): void {
    const stream = this.#stream;
    // `close()` would first end the request in the ordinary way, and the server would take half of
    // a client stream for the whole. Only a signal avoids that.
    if (!stream?.writableEnded) {
      this.#reset?.abort(callOver);
      return;
    }
    stream.resume();
    if (this.reply.tail && stream.writableFinished) return;
    // Node reports the end of a reply just before it marks the stream closed.
    setImmediate(() => {
      if (!stream.closed) stream.close(constants.NGHTTP2_CANCEL);
    });
  }
}

/** Most callers never look at the headers, so each is converted when it is read. */
class LazyResponse {
  readonly stream = false;
  readonly service: DescService;
  readonly #reply: Reply;

  constructor(
    readonly method: DescMethodUnary,
    readonly message: Message,
    reply: Reply,
  ) {
    this.service = method.parent;
    this.#reply = reply;
  }

  get header(): Headers {
    return copyHeaders(this.#reply.head ?? {});
  }

  get trailer(): Headers {
    return copyHeaders(this.#reply.tail ?? {});
  }
}

/** @param encoded the request, in the endpoint's codec */
export async function runUnary(
  endpoint: GrpcEndpoint,
  rpc: Rpc,
  encoded: Uint8Array<ArrayBuffer>,
): Promise<UnaryResponse> {
  const body = endpoint.frame(encoded);
  const exchange = new Exchange(endpoint, rpc);
  const { reply } = exchange;
  exchange.send(body);
  const message = await reply.next();
  if (message && !(await reply.next()))
    return new LazyResponse(rpc.method as DescMethodUnary, message, reply);
  const fault = notOneMessage();
  reply.abort(fault);
  throw fault;
}

/** Starts a stream of any kind, and waits for its headers. */
export async function runStream(
  endpoint: GrpcEndpoint,
  rpc: Rpc,
  requests: Requests,
): Promise<StreamResponse> {
  const { method, lifetime } = rpc;
  const source = requests[Symbol.asyncIterator]();
  const exchange = new Exchange(endpoint, rpc);
  const { reply } = exchange;
  // As Connect does, so that whatever writes the requests learns that nobody reads them.
  lifetime.onEnd((reason) => {
    if (!reply.tail) quiet((async () => source.throw?.(reason))());
    quiet((async () => source.return?.())());
  });
  exchange.send(framesOf(endpoint, method.input, source));
  await reply.started();

  const trailer = new Headers();
  let hasEnded = false;
  let pendingReads = 0;
  let lastRead: Promise<unknown> = Promise.resolve();
  const read = async (): Promise<IteratorResult<Message>> => {
    try {
      const value = hasEnded ? undefined : await reply.next();
      if (value) return { done: false, value };
      if (!hasEnded) copyHeaders(reply.tail ?? {}, trailer);
      hasEnded = true;
      return { done: true, value };
    } finally {
      pendingReads--;
    }
  };
  const messages: Messages = {
    take: () => (pendingReads === 0 ? reply.take() : undefined),
    next() {
      // A reply takes one read at a time, so reads that overlap wait their turn.
      const mustWait = pendingReads > 0;
      pendingReads++;
      const result = mustWait ? lastRead.then(read, read) : read();
      lastRead = result;
      return result;
    },
  };
  return {
    stream: true,
    service: method.parent,
    method,
    header: copyHeaders(reply.head ?? {}),
    trailer,
    message: { [Symbol.asyncIterator]: () => messages },
  } as StreamResponse;
}

async function* framesOf(
  endpoint: GrpcEndpoint,
  schema: DescMessage,
  source: AsyncIterator<MessageInitShape<DescMessage>>,
): AsyncGenerator<Buffer> {
  for (let result = await source.next(); !result.done; result = await source.next())
    yield endpoint.frame(endpoint.codec.encode(schema, create(schema, result.value)));
}
