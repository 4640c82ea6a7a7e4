import { type ClientHttp2Stream, constants, type IncomingHttpHeaders } from "node:http2";
import type { DescMessage, Message } from "@bufbuild/protobuf";
import type { Compression } from "@connectrpc/connect/protocol";
import { protocolFailure } from "../../wire/classify.js";
import { compressions } from "../checked-client.js";
import { classifyStream } from "../http2.js";
import type { OpenedStream } from "../http2-session.js";
import type { Channel } from "./channel.js";
import { type Frame, FrameReader } from "./frames.js";
import { cutShort, failureIn, failureOfHead, isGrpcHead } from "./status.js";

/** With this much waiting for a reader, the server is made to wait too (S4). */
const highWaterBytes = 64 * 1024;

/** The reading side of one gRPC call. It decodes a message only when that is asked for. */
export class Reply {
  head?: IncomingHttpHeaders;
  /** Set once the server has said all that it will. */
  tail?: IncomingHttpHeaders;
  /** Nothing more will be received. */
  isOver = false;
  readonly #channel: Channel;
  readonly #schema: DescMessage;
  readonly #frames: FrameReader;
  readonly #onOver: () => void;
  #stream?: ClientHttp2Stream;
  #compression?: Compression;
  /** A frame that `take` has read and must leave to `next`. */
  #compressed?: Frame;
  #hasBody = false;
  /** What is thrown once the messages before it have been read. */
  #failure?: unknown;
  #isAborted = false;
  #wake?: () => void;

  /** @param onOver runs once, when nothing more will be received */
  constructor(channel: Channel, schema: DescMessage, onOver: () => void) {
    this.#channel = channel;
    this.#schema = schema;
    this.#frames = new FrameReader(channel.readMaxBytes);
    this.#onOver = onOver;
  }

  listen(opened: OpenedStream): void {
    const { stream } = opened;
    this.#stream = stream;
    const broke = (error?: unknown): void => {
      if (!this.isOver) this.#end(classifyStream(opened, error, !!this.head));
    };
    // A reset with NO_ERROR or CANCEL, or a connection that just closes, raises no error.
    stream.on("error", broke).on("close", broke);
    stream.on("response", (head, flags) => {
      if (this.isOver) return;
      if (isGrpcHead(head, this.#channel.contentType)) return this.#begin(stream, head, flags);
      stream.off("error", broke).off("close", broke);
      failureOfHead(head, this.#channel.contentType, stream).then((fault) => this.#end(fault));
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
      if (frame && !frame.isCompressed) return this.#channel.decode(this.#schema, frame.data);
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
        if (this.#frames.size > 0) throw cutShort();
        return undefined;
      }
      if (this.head) this.#stream?.resume();
      await this.#change();
    }
  }

  async #inflate({ data }: Frame): Promise<Message> {
    try {
      const plain = await this.#channel.decompress(data, this.#compression);
      if (!this.#isAborted) return this.#channel.decode(this.#schema, plain);
    } catch (error) {
      this.abort(error);
    } finally {
      this.#compressed = undefined;
    }
    throw this.#failure;
  }

  #begin(stream: ClientHttp2Stream, head: IncomingHttpHeaders, flags: number): void {
    this.head = head;
    const encoding = `${head["grpc-encoding"] ?? "identity"}`;
    this.#compression = compressions.find(({ name }) => name === encoding);
    if (flags & constants.NGHTTP2_FLAG_END_STREAM) this.#complete(head);
    else if (this.#compression || encoding.toLowerCase() === "identity")
      this.#receive(stream, head);
    else this.#end(protocolFailure(`its encoding "${encoding}" was not asked for`));
  }

  #receive(stream: ClientHttp2Stream, head: IncomingHttpHeaders): void {
    stream.on("data", (chunk: Buffer) => {
      if (this.isOver) return;
      this.#hasBody = true;
      this.#frames.push(chunk);
      this.#channel.sessions.noteAlive(stream);
      if (this.#wake) this.#notify();
      else if (this.#frames.size > highWaterBytes) stream.pause();
    });
    stream.on("trailers", (tail) => {
      // They overtake what Node holds back for a paused reader. Reading it raises "data".
      while (stream.readableLength > 0 && !stream.errored && stream.read() !== null);
      if (stream.readableLength === 0) this.#complete(tail);
    });
    // Node also ends the body in the ordinary way on some resets, which "close" then reports.
    stream.on("end", () => {
      if (!stream.rstCode && !this.isOver) this.#complete(this.#hasBody ? {} : head);
    });
    this.#notify();
  }

  #complete(tail: IncomingHttpHeaders): void {
    if (this.isOver) return;
    this.tail = tail;
    this.#end(failureIn(this.head as IncomingHttpHeaders, tail));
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
