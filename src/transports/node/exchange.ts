import type { IncomingHttpHeaders } from "node:http";
import type { Readable, Writable } from "node:stream";
import { appendIfValid } from "../../core/base/headers.js";
import type { Failure } from "../../core/errors/failure.js";
import type { HttpReply, HttpRequest } from "../protocol/http.js";

/** A request, with its URL and headers as Node takes them. */
export interface SocketRequest extends Pick<HttpRequest, "method" | "body" | "signal"> {
  url: URL;
  headers: Record<string, string>;
}

/** Speaks one HTTP version. Each of its errors is a `Failure` that says if the request left. */
export interface SocketClient {
  /** The reply's body still has its `Content-Encoding`. */
  send(request: SocketRequest): Promise<HttpReply>;
  close(): void;
}

/** Writes a request body, no faster than the server reads it. Rejects if the body itself throws. */
export async function writeBody(body: HttpRequest["body"], out: Writable): Promise<void> {
  if (!body || ArrayBuffer.isView(body)) {
    out.end(body);
    return;
  }
  for await (const chunk of body) {
    // The server has answered or gone; the reading side reports which.
    if (out.destroyed || out.writableEnded) return;
    if (!out.write(chunk)) await new Promise((resolve) => out.once("drain", resolve));
  }
  out.end();
}

/**
 * Reads a response body.
 *
 * @param atEnd runs after the last chunk, and throws if the body was cut short
 */
export function readBody(
  source: Readable,
  classify: (error: unknown) => Failure,
  atEnd: () => void,
  onChunk?: () => void,
): HttpReply["read"] {
  const chunks = source[Symbol.asyncIterator]();
  return async () => {
    try {
      const result = await chunks.next();
      if (result.done) atEnd();
      else onChunk?.();
      return result.value;
    } catch (error) {
      throw classify(error);
    }
  };
}

/** Copies Node's headers, less HTTP/2's pseudo-headers. */
export function copyHeaders(from: IncomingHttpHeaders, to: Headers = new Headers()): Headers {
  for (const [name, values = []] of Object.entries(from)) {
    if (name.startsWith(":")) continue;
    for (const value of [values].flat()) appendIfValid(to, name, value);
  }
  return to;
}
