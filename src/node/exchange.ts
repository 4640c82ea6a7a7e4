import type { IncomingHttpHeaders } from "node:http";
import type { Readable, Writable } from "node:stream";
import { base64Decode } from "@bufbuild/protobuf/wire";
import type { UniversalClientResponse } from "@connectrpc/connect/protocol";
import { RawMessage } from "../base/raw-message.js";
import type { Failure } from "../errors/failure.js";

/** One HTTP request. */
export interface HttpRequest {
  url: URL;
  method: string;
  headers: Record<string, string>;
  body?: Uint8Array | AsyncIterable<Uint8Array>;
  /** Aborts when the attempt ends, in success too. */
  signal: AbortSignal;
}

/** Speaks one HTTP version. Each of its errors is a `Failure` that says if the request left. */
export interface HttpClient {
  send(request: HttpRequest): Promise<UniversalClientResponse>;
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
): AsyncIterable<Uint8Array> {
  const chunks = source[Symbol.asyncIterator]();
  const next = async (): Promise<IteratorResult<Uint8Array>> => {
    try {
      const result = await chunks.next();
      if (result.done) atEnd();
      else onChunk?.();
      return result;
    } catch (error) {
      throw classify(error);
    }
  };
  // Connect insists on `throw`. It then aborts the signal, which does the cleaning up.
  return { [Symbol.asyncIterator]: () => ({ next, throw: (error) => Promise.reject(error) }) };
}

/** Copies Node's headers, less HTTP/2's pseudo-headers. */
export function copyHeaders(from: IncomingHttpHeaders, to: Headers = new Headers()): Headers {
  for (const [name, values = []] of Object.entries(from)) {
    if (name.startsWith(":")) continue;
    for (const value of [values].flat()) {
      const readable = mended(name, value);
      if (readable !== undefined) to.append(name, readable);
    }
  }
  return to;
}

/** Connect throws on a malformed message or details, and would lose the status that comes with them. */
function mended(name: string, value: string): string | undefined {
  try {
    if (name === "grpc-message") decodeURIComponent(value);
    if (name === "grpc-status-details-bin") new RawMessage([base64Decode(value)]).messages(3);
    return value;
  } catch {
    return name === "grpc-message" ? value.replaceAll("%", "%25") : undefined;
  }
}
