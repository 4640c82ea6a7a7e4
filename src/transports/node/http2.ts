import { recordOf } from "../../core/base/guards.js";
import { onAbort } from "../../core/base/on-abort.js";
import { protocolFailure } from "../../core/errors/classify.js";
import { type Failure, isFailure } from "../../core/errors/failure.js";
import { copyHeaders, readBody, type SocketClient, writeBody } from "./exchange.js";
import type { Http2Sessions, OpenedStream } from "./http2-session.js";
import { diagnose } from "./socket-errors.js";

/**
 * Classifies the error of a stream, or its closing without one.
 *
 * @param answered the reply's headers had come
 */
export function classifyStream(
  { stream, wasRefused, connection }: OpenedStream,
  error: unknown,
  answered: boolean,
): Failure {
  const { code } = recordOf(error);
  if (!connection.isHttp2 && code === "ERR_HTTP2_ERROR")
    return protocolFailure("not HTTP/2; check httpVersion and the scheme");
  const hasNoCause = !error || code === "ERR_STREAM_PREMATURE_CLOSE";
  return diagnose(
    hasNoCause ? new Error(`the HTTP/2 stream closed early with code ${stream.rstCode}`) : error,
    !answered && wasRefused() ? "refused" : "sent",
  );
}

/** HTTP/2, over one connection that does not keep the process alive while idle. */
export function createHttp2Client(sessions: Http2Sessions): SocketClient {
  return {
    close: () => sessions.close(),
    async send(request) {
      // Only a signal makes Node reset a stream with CANCEL. `close()` would first end the request in
      // the ordinary way, and the server would take half of a client stream for the whole.
      const reset = new AbortController();
      const cancel = (): void => reset.abort(request.signal.reason);
      const stopWatching = onAbort(request.signal, cancel);
      const { url, method, headers } = request;
      const slot = sessions.takeSlot() ?? (await sessions.waitForSlot(reset.signal));
      const opened = await sessions.open(
        slot,
        method,
        url.pathname + url.search,
        headers,
        reset.signal,
      );
      const { stream } = opened;
      stopWatching();
      onAbort(request.signal, () => {
        // Node reports the end of a reply just before it marks the stream closed. A reset in between
        // would be sent for nothing, and servers drop a connection that sends many.
        if (stream.writableEnded) setImmediate(() => (stream.closed ? stream.resume() : cancel()));
        else cancel();
      });
      return new Promise((resolve, reject) => {
        let answered = false;
        const classify = (error?: unknown): Failure => {
          if (reset.signal.aborted) return reset.signal.reason;
          return isFailure(error) ? error : classifyStream(opened, error, answered);
        };
        stream.on("error", (error) => reject(classify(error)));
        // A reset with NO_ERROR or CANCEL, or a connection that just closes, raises no error.
        stream.on("close", () => {
          if (!answered) reject(classify());
        });
        stream.on("response", (headers) => {
          answered = true;
          const trailer = new Headers();
          stream.on("trailers", (trailers) => copyHeaders(trailers, trailer));
          // Node ends the body in the ordinary way on those same events.
          const atEnd = (): void => {
            if (!opened.isWhole()) throw classify();
          };
          resolve({
            status: headers[":status"] ?? 0,
            header: copyHeaders(headers),
            trailer,
            endsByClosing: false,
            read: readBody(stream, classify, atEnd, () => sessions.noteAlive(stream)),
          });
        });
        writeBody(request.body, stream).catch((error) => reset.abort(error));
      });
    },
  };
}
