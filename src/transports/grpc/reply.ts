import { type ClientHttp2Stream, constants, type IncomingHttpHeaders } from "node:http2";
import type { DescMessage, Message } from "@bufbuild/protobuf";
import { classifyStream } from "../node/http2.js";
import type { OpenedStream } from "../node/http2-session.js";
import { compressions } from "../node/node-http.js";
import { isGoodHead } from "../protocol/check-reply.js";
import { type Frame, FrameReader } from "../protocol/frames.js";
import { isKnownEncoding, openFrame } from "../protocol/read-reply.js";
import type { GrpcEndpoint } from "./endpoint.js";
import { failureIn, failureOfOtherReply, incomplete } from "./status.js";

/** With this much waiting for a reader, the server is made to wait too (S4). */
const highWaterBytes = 64 * 1024;

/** The reading side of one gRPC call. It decodes a message only when that is asked for. */
export class Reply {
  head?: IncomingHttpHeaders;
  /** Set once the server has said all that it will. */
  tail?: IncomingHttpHeaders;
  /** Nothing more will be received. */
  isOver = false;
  readonly #endpoint: GrpcEndpoint;
  readonly #schema: DescMessage;
  readonly #frames: FrameReader;
  readonly #onOver: () => void;
  #stream?: ClientHttp2Stream;
  #encoding?: string;
  /** A frame that `take` has read and must leave to `next`. */
  #compressed?: Frame;
  #isEncodingKnown = true;
  #hasBody = false;
  /** What is thrown once the messages before it have been read. */
  #failure?: unknown;
  #isAborted = false;
  #wake?: () => void;

  /** @param onOver runs once, when nothing more will be received */
  constructor(endpoint: GrpcEndpoint, schema: DescMessage, onOver: () => void) {
    this.#endpoint = endpoint;
    this.#schema = schema;
    this.#frames = new FrameReader(endpoint.readMaxBytes);
    this.#onOver = onOver;
  }

  listen(opened: OpenedStream): void {
    const { stream } = opened;
    this.#stream = stream;
    const onBreak = (error?: unknown): void => {
      if (!this.isOver) this.#end(classifyStream(opened, error, this.head !== undefined));
    };
    // A reset with NO_ERROR or CANCEL, or a connection that just closes, raises no error.
    stream.on("error", onBreak).on("close", onBreak);
    stream.on("response", (head, flags) => {
      if (this.isOver) return;
      const { replyType } = this.#endpoint;
      if (isGoodHead(Number(head[":status"]), head["content-type"] ?? "", replyType))
        return this.#begin(opened, head, flags);
      stream.off("error", onBreak).off("close", onBreak);
      failureOfOtherReply(head, replyType, stream).then((fault) => this.#end(fault));
    });
  }

  /** Ends the reading at once. Messages that have arrived are dropped (D3). */
  abort(reason: unknown): void {
    if (this.#isAborted) return;
    this.#isAborted = true;
    this.#end(reason);
    this.#failure = reason;
  }

  /** Waits for the headers. Throws if the call has failed with no message to read first. */
  async started(): Promise<void> {
    while (!this.head && !this.isOver) await this.#change();
    if (this.#failure && (this.#isAborted || !this.#hasBody)) throw this.#failure;
  }

  /** The next message, if there is no need to wait for it. It never throws; `next` does that. */
  take(): Message | undefined {
    if (this.#isAborted || this.#compressed) return undefined;
    try {
      const frame = this.#frames.read();
      if (frame && !frame.isCompressed && this.#isEncodingKnown)
        return this.#endpoint.codec.decode(this.#schema, frame.data);
      this.#compressed = frame;
    } catch (error) {
      this.abort(error);
    }
    return undefined;
  }

  /** The next message, or nothing after the last. One read must end before the next starts. */
  async next(): Promise<Message | undefined> {
    for (;;) {
      const message = this.take();
      if (message) return message;
      if (this.#isAborted) throw this.#failure;
      if (this.#compressed) return this.#inflate(this.#compressed);
      if (this.isOver) {
        if (this.#failure) throw this.#failure;
        if (this.#frames.size > 0) throw incomplete();
        return undefined;
      }
      if (this.head) this.#stream?.resume();
      await this.#change();
    }
  }

  async #inflate(frame: Frame): Promise<Message> {
    try {
      const { codec, readMaxBytes } = this.#endpoint;
      const plain = await openFrame(frame, this.#encoding, compressions, readMaxBytes);
      if (!this.#isAborted) return codec.decode(this.#schema, plain);
    } catch (error) {
      this.abort(error);
    } finally {
      this.#compressed = undefined;
    }
    throw this.#failure;
  }

  #begin(opened: OpenedStream, head: IncomingHttpHeaders, flags: number): void {
    this.head = head;
    this.#encoding = head["grpc-encoding"]?.toString();
    this.#isEncodingKnown = isKnownEncoding(this.#encoding);
    if (flags & constants.NGHTTP2_FLAG_END_STREAM) this.#complete(head);
    else this.#receive(opened);
  }

  #receive({ stream, isWhole }: OpenedStream): void {
    stream.on("data", (chunk: Buffer) => {
      if (this.isOver) return;
      this.#hasBody = true;
      this.#frames.push(chunk);
      this.#endpoint.sessions.noteAlive(stream);
      if (this.#wake) this.#notify();
      else if (this.#frames.size > highWaterBytes) stream.pause();
    });
    stream.on("trailers", (tail) => {
      // They overtake what Node holds back for a paused reader. Reading it raises "data".
      while (stream.readableLength > 0 && !stream.errored) {
        if (stream.read() === null) break;
      }
      if (stream.readableLength === 0) this.#complete(tail);
    });
    // Node also ends the body in the ordinary way on some resets, which "close" then reports.
    stream.on("end", () => {
      if (isWhole()) this.#complete({});
    });
    this.#notify();
  }

  #complete(tail: IncomingHttpHeaders): void {
    if (this.isOver) return;
    const head = this.head as IncomingHttpHeaders;
    this.tail = this.#hasBody || "grpc-status" in tail ? tail : head;
    this.#end(failureIn(head, this.tail));
  }

  #end(failure?: unknown): void {
    if (this.isOver) return;
    this.isOver = true;
    this.#failure = failure;
    this.#stream = undefined;
    this.#onOver();
    this.#notify();
  }

  #change(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  #notify(): void {
    this.#wake?.();
    this.#wake = undefined;
  }
}
