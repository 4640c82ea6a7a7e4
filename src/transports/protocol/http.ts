// What the protocols need of HTTP. `fetch` and Node's sockets each provide it.

/** One HTTP request. */
export interface HttpRequest {
  url: string;
  method: string;
  header: Headers;
  body?: Uint8Array<ArrayBuffer> | AsyncIterable<Uint8Array>;
  /** Aborts when the attempt ends, in success too. */
  signal: AbortSignal;
}

/** A reply whose head has arrived. */
export interface HttpReply {
  status: number;
  header: Headers;
  /** HTTP's own trailers, once the body has been read. `fetch` shows none. */
  trailer: Headers;
  /** Only the closing connection ends the body, so a cut looks like its end. Known once it is read. */
  endsByClosing: boolean;
  /** Gives the body's next chunk, without its `Content-Encoding`, and none at its end. Throws a `Failure`. */
  read(): Promise<Uint8Array | undefined>;
}

/** Sends a request. Each of its errors is a `Failure`. */
export type HttpClient = (request: HttpRequest) => Promise<HttpReply>;

/** Whether an HTTP/1 reply says where its body ends. */
export function marksItsEnd(status: number, header: Headers): boolean {
  return status === 204 || header.has("content-length") || isChunked(header);
}

export function isChunked(header: Headers): boolean {
  return /chunked$/i.test(header.get("transfer-encoding") ?? "");
}

export function concat(chunks: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let filled = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, filled);
    filled += chunk.length;
  }
  return bytes;
}

/** Reads a body to its end, or until it has passed the limit. So a result over the limit is only its start. */
export async function readUpTo(
  reply: Pick<HttpReply, "read">,
  maxBytes: number,
): Promise<Uint8Array<ArrayBuffer>> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  while (size <= maxBytes) {
    const chunk = await reply.read();
    if (!chunk) break;
    chunks.push(chunk);
    size += chunk.length;
  }
  return concat(chunks);
}
