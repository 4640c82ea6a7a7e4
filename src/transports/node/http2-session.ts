import {
  type ClientHttp2Stream,
  constants,
  type Http2Session,
  type OutgoingHttpHeaders,
} from "node:http2";
import type { Socket } from "node:net";
import { Http2SessionManager } from "@connectrpc/connect-node";
import { onAbort } from "../../core/base/on-abort.js";
import { canceled } from "../../core/call/scope.js";
import type { KeepaliveOptions } from "../../core/channel/node-options.js";
import { type Dial, hasConnected } from "./dial.js";
import { diagnose, rootCause } from "./socket-errors.js";
import { StreamSlots } from "./stream-slots.js";

/** A stream, and whether the server has said that it did not process it. */
export interface OpenedStream {
  stream: ClientHttp2Stream;
  wasRefused(): boolean;
  /** The server has ended its reply, and did not reset the stream first. */
  isWhole(): boolean;
  connection: PeerState;
}

/** What the server has said about a connection. */
interface PeerState {
  /** It has sent its SETTINGS. */
  isHttp2: boolean;
  /** From its GOAWAY: the last stream that it may have processed. */
  lastProcessedId: number;
  goawayCode?: number;
}

const refusedStream = constants.NGHTTP2_REFUSED_STREAM;
/** How much a server may send ahead of the reader, on one stream and on all together. HTTP/2 starts both at 64 KiB. */
const streamWindowBytes = 2 ** 20;
const connectionWindowBytes = 2 ** 24;
/** Stream ids end at 2^31, and a busy client gets there in days. This leaves room for those being opened. */
const lastStreamId = 2 ** 31 - 2 ** 20;
const ignore = (): void => {};
const abandoned = new Error("no call is waiting for this connection");

/**
 * Tells the end of a reply from a reset with NO_ERROR, for which Node raises the same events. Both
 * push `null` into the stream, but only a reset has closed the stream by then. When the connection
 * is lost, Bun has by then only destroyed the stream or given it a code.
 */
function watchEnd(stream: ClientHttp2Stream): () => boolean {
  let isWhole: boolean | undefined;
  const { push } = stream;
  stream.push = (chunk, encoding) => {
    if (chunk === null) isWhole ??= !stream.closed && !stream.destroyed && !stream.rstCode;
    return push.call(stream, chunk, encoding);
  };
  return () => isWhole === true;
}

/** The HTTP/2 connection to one server, opened when needed and again after a failure. */
export class Http2Sessions {
  readonly #manager: Http2SessionManager;
  readonly #peer = new WeakMap<Http2Session, PeerState>();
  readonly #sockets = new Set<Socket>();
  /** The socket that was dialled last. */
  #socket?: Socket;
  /** The stream slots on that socket. */
  #slots = new StreamSlots();
  /** That socket's session, once a stream has been opened on it. */
  #session?: Http2Session;
  #waiting = 0;
  #isClosed = false;
  readonly #sendsPings: boolean;

  constructor(origin: string, dial: Dial, keepalive: KeepaliveOptions) {
    this.#sendsPings = keepalive.pingIntervalMs !== undefined;
    this.#manager = new Http2SessionManager(origin, keepalive, {
      // In megabytes. Past Node's default of 10, new streams fail when messages are large.
      maxSessionMemory: 2 ** 20,
      settings: { initialWindowSize: streamWindowBytes, enablePush: false },
      createConnection: () => {
        const slots = new StreamSlots();
        this.#slots.close();
        this.#slots = slots;
        this.#session = undefined;
        const socket = dial("h2");
        this.#socket = socket;
        this.#sockets.add(socket);
        // When a session ends, Node waits for the server to close its side, which it may never do.
        socket.once("finish", () => socket.destroy());
        return socket.once("close", () => {
          this.#sockets.delete(socket);
          slots.close();
        });
      },
    });
  }

  /** Takes a slot for a stream, if the connection is up and has one. It must be given to `open`. */
  takeSlot(): StreamSlots | undefined {
    const session = this.#session;
    const isUp = session && !session.closed && !session.destroyed;
    return isUp && this.#slots.take() ? this.#slots : undefined;
  }

  /** Waits for the connection and for a slot on it. If it throws, nothing was sent. */
  async waitForSlot(signal: AbortSignal): Promise<StreamSlots> {
    try {
      for (;;) {
        if (this.#isClosed) throw canceled("the transport is closed");
        await this.#connect(signal);
        const slots = this.#slots;
        if (await slots.wait(signal)) return slots;
        signal.throwIfAborted();
        // The manager learns of a closed connection a little later than the socket does.
        await new Promise(setImmediate);
      }
    } catch (error) {
      throw this.#isClosed ? canceled("the transport is closed") : diagnose(error, "unsent");
    }
  }

  /**
   * Opens a stream. If it throws, nothing was sent.
   *
   * @param signal resets the stream
   */
  async open(
    slots: StreamSlots,
    method: string,
    path: string,
    headers: OutgoingHttpHeaders,
    signal?: AbortSignal,
  ): Promise<OpenedStream> {
    let stream: ClientHttp2Stream | undefined;
    try {
      // The manager's type leaves `signal` out, and the manager passes it on.
      stream = await this.#manager.request(
        method,
        path,
        headers,
        (signal ? { signal } : {}) as object,
      );
      // An abort may have destroyed it already, and its error is then still to come.
      stream.on("error", ignore).on("close", slots.release);
      signal?.throwIfAborted();
      const opened = stream;
      const session = stream.session as Http2Session;
      const peer = this.#watch(session);
      if ((stream.id ?? 0) > lastStreamId) {
        slots.close();
        // Closing it at once would refuse this stream, whose headers have not yet left.
        setTimeout(() => session.close(), 10);
      }
      // Node gives a GOAWAY's code to every open stream, also to those that the server processed.
      const wasRefused = (): boolean =>
        (opened.id ?? Infinity) > peer.lastProcessedId ||
        (opened.rstCode === refusedStream && peer.goawayCode !== refusedStream);
      return { stream, wasRefused, isWhole: watchEnd(stream), connection: peer };
    } catch (error) {
      if (!stream) slots.release();
      throw diagnose(error, "unsent");
    }
  }

  /** Bytes have come in, so the next ping can wait. */
  noteAlive(stream: ClientHttp2Stream): void {
    if (this.#sendsPings) this.#manager.notifyResponseByteRead(stream);
  }

  close(): void {
    this.#isClosed = true;
    this.#manager.abort();
    for (const socket of this.#sockets) socket.destroy();
  }

  /** Waits for a connection. One that nobody waits for any more must not hold the process open. */
  async #connect(signal: AbortSignal): Promise<void> {
    this.#waiting++;
    const stopWatching = onAbort(signal, () => {
      const socket = this.#socket;
      this.#waiting--;
      if (this.#waiting === 0 && socket && !hasConnected(socket)) socket.destroy(abandoned);
    });
    try {
      while ((await this.#manager.connect()) === "error") {
        signal.throwIfAborted();
        if (rootCause(this.#manager.error()) !== abandoned) throw this.#manager.error();
      }
      signal.throwIfAborted();
    } finally {
      stopWatching();
      if (!signal.aborted) this.#waiting--;
    }
  }

  #watch(session: Http2Session): PeerState {
    const known = this.#peer.get(session);
    if (known) return known;
    const peer: PeerState = { isHttp2: false, lastProcessedId: Infinity };
    this.#peer.set(session, peer);
    this.#session = session;
    const slots = this.#slots;
    session.setLocalWindowSize(connectionWindowBytes);
    // Its SETTINGS may have come already, if the call that opened it gave up.
    slots.setLimit(session.remoteSettings.maxConcurrentStreams ?? Infinity);
    session.on("remoteSettings", ({ maxConcurrentStreams = Infinity }) => {
      peer.isHttp2 = true;
      slots.setLimit(maxConcurrentStreams);
    });
    session.on("goaway", (code, lastId) => {
      peer.goawayCode = code;
      peer.lastProcessedId = lastId;
      slots.close();
    });
    // Its streams report the error. The manager drops its own listener before a late one arrives.
    session.on("error", ignore);
    return peer;
  }
}
