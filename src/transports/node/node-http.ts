// Gives Node's HTTP clients the form that the protocols call, and undoes a reply's `Content-Encoding`.
import { pipeline, type Transform } from "node:stream";
import { createBrotliDecompress, createGunzip } from "node:zlib";
import { compressionBrotli, compressionGzip } from "@connectrpc/connect-node";
import { isFraming } from "../../core/base/framing-headers.js";
import { protocolFailure } from "../../core/errors/classify.js";
import { isFailure } from "../../core/errors/failure.js";
import { cutShort } from "../../core/errors/network-failure.js";
import type { HttpClient, HttpReply } from "../protocol/http.js";
import type { SocketClient } from "./exchange.js";

export const compressions: (typeof compressionGzip)[] = [compressionGzip, compressionBrotli];

const decompressors = new Map<string, () => Transform>([
  ["gzip", createGunzip],
  ["br", createBrotliDecompress],
]);

export function nodeHttp(client: SocketClient): HttpClient {
  return async ({ url, method, header, body, signal }) => {
    signal.throwIfAborted();
    const headers = Object.fromEntries(
      [...header].filter(([name, value]) => !isFraming(name, value)),
    );
    return decoded(await client.send({ url: new URL(url), method, headers, body, signal }));
  };
}

/** The same reply, as `fetch` would give it. */
export function decoded(reply: HttpReply): HttpReply {
  const encoding = reply.header.get("content-encoding")?.toLowerCase() || "identity";
  if (encoding === "identity") return reply;
  const chunks = decompress(reply, encoding);
  // Compressed data shows its own end.
  return { ...reply, endsByClosing: false, read: async () => (await chunks.next()).value };
}

async function* decompress(
  reply: HttpReply,
  encoding: string,
): AsyncGenerator<Uint8Array, undefined> {
  const first = await reply.read();
  if (!first && reply.endsByClosing) throw cutShort();
  // A server may name an encoding for an empty body.
  if (!first) return;
  const decompressor = decompressors.get(encoding);
  if (!decompressor) throw protocolFailure(`its encoding "${encoding}" was not asked for`);
  async function* source(): AsyncGenerator<Uint8Array> {
    for (let chunk = first; chunk; chunk = await reply.read()) yield chunk;
  }
  try {
    // Reading the result raises any error of the pipeline.
    yield* pipeline(source, decompressor(), () => {});
  } catch (cause) {
    if (isFailure(cause)) throw cause;
    throw reply.endsByClosing
      ? cutShort(cause)
      : protocolFailure("it cannot be decompressed", { cause });
  }
}
