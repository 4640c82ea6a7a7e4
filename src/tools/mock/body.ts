// Reads a request's body as it arrives, within a limit.
import type { Readable } from "node:stream";
import { brotliDecompressSync, gunzipSync, inflateSync } from "node:zlib";
import { Code, ConnectError } from "@connectrpc/connect";
import { FrameReader } from "../../transports/protocol/frames.js";
import { errorCode } from "../files/error-code.js";

/** The largest request message, before or after decompression. */
const maxBytes = 16 * 2 ** 20;

const decompressors = new Map([
  ["gzip", gunzipSync],
  ["deflate", inflateSync],
  ["br", brotliDecompressSync],
]);

function tooLarge(): ConnectError {
  return new ConnectError("a request message is larger than 16 MiB", Code.ResourceExhausted);
}

export function malformed(problem: string): ConnectError {
  return new ConnectError(`the request cannot be read: ${problem}`, Code.InvalidArgument);
}

/** Leaving the loop early must not end the exchange, which has yet to say why. */
function chunksOf(body: Readable): AsyncIterable<Buffer> {
  return body.iterator({ destroyOnReturn: false });
}

export function decompress(bytes: Uint8Array, encoding = "identity"): Uint8Array {
  if (encoding === "identity") return bytes;
  const decompressor = decompressors.get(encoding);
  if (!decompressor) {
    const known = [...decompressors.keys()].join(", ");
    throw new ConnectError(
      `compression must be one of ${known}, got "${encoding}"`,
      Code.Unimplemented,
    );
  }
  try {
    return decompressor(bytes, { maxOutputLength: maxBytes });
  } catch (error) {
    throw errorCode(error) === "ERR_BUFFER_TOO_LARGE"
      ? tooLarge()
      : malformed(`it is not ${encoding}`);
  }
}

export async function readWhole(body: Readable, encoding?: string): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunksOf(body)) {
    size += chunk.length;
    if (size > maxBytes) throw tooLarge();
    chunks.push(chunk);
  }
  return decompress(Buffer.concat(chunks), encoding);
}

/** The messages of a body in which each has a five-byte prefix. */
export async function* readFramed(body: Readable, encoding?: string): AsyncGenerator<Uint8Array> {
  const reader = new FrameReader(maxBytes);
  const next = (): ReturnType<FrameReader["read"]> => {
    try {
      return reader.read();
    } catch (error) {
      const isLarge = error instanceof ConnectError && error.code === Code.ResourceExhausted;
      throw isLarge ? tooLarge() : malformed("a message has no valid prefix");
    }
  };
  for await (const chunk of chunksOf(body)) {
    reader.push(chunk);
    for (let frame = next(); frame; frame = next())
      yield frame.isCompressed ? decompress(frame.data, encoding) : frame.data;
  }
  if (reader.size > 0) throw malformed("it ends inside a message");
}
