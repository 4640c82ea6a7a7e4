import { type ClientHttp2Stream, constants, type Http2Session } from "node:http2";
import type { Socket } from "node:net";
import { Http2SessionManager } from "@connectrpc/connect-node";
import { onAbort } from "../base/on-abort.js";
import { diagnose, rootCause } from "./diagnose.js";
import { type Dial, hasConnected } from "./dial.js";
import type { HttpRequest } from "./exchange.js";

/** A stream, and whether the server has said that it did not process it. */
export interface OpenedStream {
  stream: ClientHttp2Stream;
  wasRefused(): boolean;
}

/** What a connection's GOAWAY said. */
interface Goaway {
  lastId: number;
  code?: number;
}

const refusedStream = constants.NGHTTP2_REFUSED_STREAM;
const abandoned = new Error("no call is waiting for this connection");

/** The HTTP/2 connection to one server, opened when needed and again after a failure. */
export class Http2Sessions {
  readonly #manager: Http2SessionManager;
  readonly #goaways = new WeakMap<Http2Session, Goaway>();
  readonly #sockets = new Set<Socket>();
  /** The latest of them. */
  #socket?: Socket;
  #waiting = 0;

  constructor(origin: string, dial: Dial) {
    this.#manager = new Http2SessionManager(origin, undefined, {
      // In megabytes. Past Node's default of 10, new streams fail when messages are large.
      maxSessionMemory: 2 ** 20,
      createConnection: () => {
        const socket = dial("h2");
        this.#socket = socket;
        this.#sockets.add(socket);
        // When a session ends, Node waits for the server to close its side, which it may never do.
        socket.once("finish", () => socket.destroy());
        return socket.once("close", () => this.#sockets.delete(socket));
      },
    });
  }

  /** Opens a stream. If it throws, nothing was sent. */
  async open({ url, method, headers, signal }: HttpRequest): Promise<OpenedStream> {
    try {
      await this.#connect(signal);
      // The manager's type leaves `signal` out, and the manager passes it on.
      const options = { signal } as object;
      const stream = await this.#manager.request(
        method,
        url.pathname + url.search,
        headers,
        options,
      );
      // An abort may have destroyed it already, and its error is then still to come.
      stream.on("error", () => {});
      signal.throwIfAborted();
      const goaway = this.#watch(stream.session as Http2Session);
      // Node gives a GOAWAY's code to every open stream, also to those that the server processed.
      const wasRefused = (): boolean =>
        (stream.id ?? Infinity) > goaway.lastId ||
        (stream.rstCode === refusedStream && goaway.code !== refusedStream);
      return { stream, wasRefused };
    } catch (error) {
      throw diagnose(error, "unsent");
    }
  }

  close(): void {
    this.#manager.abort();
    for (const socket of this.#sockets) socket.destroy();
  }

  /** Waits for a connection. One that nobody waits for any more must not hold the process open. */
  async #connect(signal: AbortSignal): Promise<void> {
    this.#waiting++;
    const stopWatching = onAbort(signal, () => {
      const socket = this.#socket;
      if (--this.#waiting === 0 && socket && !hasConnected(socket)) socket.destroy(abandoned);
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

  #watch(session: Http2Session): Goaway {
    const known = this.#goaways.get(session);
    if (known) return known;
    const goaway = { lastId: Infinity };
    this.#goaways.set(session, goaway);
    session.on("goaway", (code, lastId) => Object.assign(goaway, { code, lastId }));
    // Its streams report the error. The manager drops its own listener before a late one arrives.
    session.on("error", () => {});
    return goaway;
  }
}
