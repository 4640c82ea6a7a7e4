import type { ServerResponse } from "node:http";
import { Http2ServerResponse, type ServerHttp2Stream } from "node:http2";
import type { Socket } from "node:net";
import type { Writable } from "node:stream";

/** Lets a page on any origin send anything and read everything. */
export const corsHeaders: Readonly<Record<string, string>> = {
  "access-control-allow-origin": "*",
  "access-control-expose-headers": "*",
};

/** Headers or trailers. Each value of a list goes on a line of its own. */
export type Fields = Record<string, string | string[]>;

/** The answering side of one request, on either HTTP version. */
export class Exchange {
  readonly socket: Socket;
  /** Set on HTTP/2. */
  readonly stream?: ServerHttp2Stream;
  /** Aborts when the exchange is over, whoever ended it. */
  readonly closed: AbortSignal;
  /** The server has finished its answer, or broken it off. */
  endedByServer = false;
  readonly #response: ServerResponse | Http2ServerResponse;
  readonly #body: Writable;

  constructor(response: ServerResponse | Http2ServerResponse, socket: Socket) {
    this.#response = response;
    this.#body = response;
    this.socket = socket;
    if (response instanceof Http2ServerResponse) this.stream = response.stream;
    const controller = new AbortController();
    this.closed = controller.signal;
    (this.stream ?? this.#body).on("error", () => {}).once("close", () => controller.abort());
  }

  get hasStarted(): boolean {
    return this.#response.headersSent;
  }

  /** Sends the headers now. */
  start(status: number, headers: Fields): void {
    (this.#response as ServerResponse).writeHead(status, this.#withUsual(headers)).flushHeaders();
  }

  /** Sends the headers as the whole answer: gRPC's "trailers only". */
  endWithHeaders(headers: Fields, status = 200): void {
    this.endedByServer = true;
    if (this.stream)
      this.stream.respond({ ":status": status, ...this.#withUsual(headers) }, { endStream: true });
    else (this.#response as ServerResponse).writeHead(status, this.#withUsual(headers)).end();
  }

  /** Makes an HTTP/1.1 body go without chunks, so that only the closing connection ends it. */
  omitChunks(): void {
    this.#response.removeHeader("transfer-encoding");
  }

  /** Resolves when the bytes are with the system. Rejects if the exchange ends first. */
  write(bytes: Uint8Array): Promise<void> {
    this.closed.throwIfAborted();
    return new Promise((resolve, reject) => {
      const gone = (): void => reject(this.closed.reason);
      this.closed.addEventListener("abort", gone);
      this.#body.write(bytes, (error) => {
        // After an error, the exchange is about to close.
        if (error) return;
        this.closed.removeEventListener("abort", gone);
        resolve();
      });
    });
  }

  end(bytes: Uint8Array = Buffer.alloc(0), trailers?: Fields): void {
    this.endedByServer = true;
    if (trailers) this.#response.addTrailers(trailers);
    this.#body.end(bytes);
  }

  #withUsual(headers: Fields): Fields {
    // Chromium itself resends a request that fails on a reused connection, so none is reused.
    return { ...corsHeaders, ...(!this.stream && { connection: "close" }), ...headers };
  }
}
