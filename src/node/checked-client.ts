import type { UniversalClientFn } from "@connectrpc/connect/protocol";
import { compressionBrotli, compressionGzip } from "@connectrpc/connect-node";
import { checkReply, expectedType } from "../wire/check-reply.js";
import { protocolFailure } from "../wire/classify.js";
import { isFraming } from "../wire/framing.js";
import { readAll } from "../wire/read-all.js";
import type { HttpClient } from "./exchange.js";

export const compressions: (typeof compressionGzip)[] = [compressionGzip, compressionBrotli];
/** A smaller message is sent as it is. */
export const compressMinBytes = 1024;

/**
 * Gives an HTTP client the form that Connect's protocols call, and checks each reply first.
 *
 * @param streamsRequests the request body has no known end; otherwise it is sent with its length
 */
export function checkedClient(client: HttpClient, streamsRequests: boolean): UniversalClientFn {
  return async ({ url, method, header, body, signal }) => {
    const chunks = streamsRequests ? undefined : body?.[Symbol.asyncIterator]();
    const whole = chunks && (await readAll(() => chunks.next(), Infinity));
    signal?.throwIfAborted();
    const reply = await client.send({
      url: new URL(url),
      method,
      headers: Object.fromEntries([...header].filter(([name, value]) => !isFraming(name, value))),
      body: whole ? Buffer.concat(whole) : body,
      signal: signal as AbortSignal,
    });

    const expected = expectedType(url, header);
    const encoding = reply.header.get(encodingHeader(expected, reply.status)) ?? "identity";
    const compression = compressions.find(({ name }) => name === encoding);
    await checkReply(expected, reply.status, reply.header, async (maxBytes) => {
      const replyChunks = reply.body[Symbol.asyncIterator]();
      const read = await readAll(() => replyChunks.next(), maxBytes);
      if (!read || !compression) return read;
      return compression.decompress(Buffer.concat(read), maxBytes).then(
        (bytes) => [bytes],
        () => undefined,
      );
    });
    if (!compression && encoding.toLowerCase() !== "identity") {
      throw protocolFailure(`its encoding "${encoding}" was not asked for`);
    }
    return reply;
  };
}

function encodingHeader(contentType: string, status: number): string {
  if (status !== 200 || !/grpc|connect/.test(contentType)) return "content-encoding";
  return contentType.includes("grpc") ? "grpc-encoding" : "connect-content-encoding";
}
