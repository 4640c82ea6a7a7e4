import { onAbort } from "../base/on-abort.js";
import type { Failure } from "../errors/failure.js";
import { protocolFailure } from "../wire/classify.js";
import { diagnose } from "./diagnose.js";
import type { Dial } from "./dial.js";
import { copyHeaders, type HttpClient, readBody, writeBody } from "./exchange.js";
import { Http2Sessions } from "./http2-session.js";

/** HTTP/2, over one connection that does not keep the process alive while idle. */
export function createHttp2Client(origin: string, dial: Dial): HttpClient {
  const sessions = new Http2Sessions(origin, dial);
  return {
    close: () => sessions.close(),
    async send(request) {
      // Only a signal makes Node reset a stream with CANCEL. `close()` would first end the request in
      // the ordinary way, and the server would take half of a client stream for the whole.
      const reset = new AbortController();
      const cancel = (): void => reset.abort(request.signal.reason);
      const stopWatching = onAbort(request.signal, cancel);
      const { stream, wasRefused } = await sessions.open({ ...request, signal: reset.signal });
      stopWatching();
      onAbort(request.signal, () => {
        // Node reports the end of a reply just before it marks the stream closed. A reset in between
        // would be sent for nothing, and servers drop a connection that sends many.
        if (stream.writableEnded) setImmediate(() => (stream.closed ? stream.resume() : cancel()));
        else cancel();
      });
      return new Promise((resolve, reject) => {
        let answered = false;
        const closedEarly = (): Error =>
          new Error(`the HTTP/2 stream closed early with code ${stream.rstCode}`);
        const classify = (error: unknown): Failure => {
          if (reset.signal.aborted) return reset.signal.reason;
          const { code } = Object(error);
          if (!answered && code === "ERR_HTTP2_ERROR") {
            return protocolFailure("not HTTP/2; check httpVersion and the scheme");
          }
          return diagnose(
            code === "ERR_STREAM_PREMATURE_CLOSE" ? closedEarly() : error,
            !answered && wasRefused() ? "refused" : "sent",
          );
        };
        stream.on("error", (error) => reject(classify(error)));
        // A reset with NO_ERROR or CANCEL, or a connection that just closes, raises no error.
        stream.on("close", () => answered || reject(classify(closedEarly())));
        stream.on("response", (headers) => {
          answered = true;
          const trailer = new Headers();
          let hasTrailers = false;
          stream.on("trailers", (trailers) => {
            hasTrailers = true;
            copyHeaders(trailers, trailer);
          });
          // Node ends the body in the ordinary way on those same events.
          const atEnd = (): void => {
            if (stream.rstCode && !hasTrailers) throw closedEarly();
          };
          resolve({
            status: headers[":status"] ?? 0,
            header: copyHeaders(headers),
            body: readBody(stream, classify, atEnd),
            trailer,
          });
        });
        writeBody(request.body, stream).catch((error) => reset.abort(error));
      });
    },
  };
}
