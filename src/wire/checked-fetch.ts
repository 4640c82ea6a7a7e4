import { checkReply, expectedType } from "./check-reply.js";
import { tooLarge } from "./classify.js";
import type { Diagnose } from "./network-failure.js";
import { readAll } from "./read-all.js";

/** Wraps `fetch` for connect-web: it classifies faults and gateways, and limits message size. */
export function checkedFetch(
  custom: typeof fetch | undefined,
  maxBytes: number,
  diagnose: Diagnose,
): typeof fetch {
  const broke = (error: unknown): never => {
    throw diagnose(error);
  };
  const overLimit = (): never => {
    throw tooLarge(`a message is larger than configured readMaxBytes ${maxBytes}`);
  };
  return async (url, init) => {
    const expected = expectedType(url as string, init?.headers as Headers);
    // Connect's "error" would make a redirect look like a broken connection.
    const send = async (): Promise<Response> =>
      (custom ?? fetch)(url, { ...init, redirect: "manual" });
    const response = await send().catch(broke);
    const reader = response.body?.getReader();
    const read = async (): Promise<{ value?: Uint8Array }> =>
      (await reader?.read().catch(broke)) ?? {};
    await checkReply(expected, response.status, response.headers, (max) => readAll(read, max));

    // A browser's `arrayBuffer()` would replace our errors with its own, so a unary body is read here.
    if (!/grpc|connect/.test(expected)) {
      return new Response(new Blob((await readAll(read, maxBytes)) ?? overLimit()), response);
    }
    const checkSizes = envelopeSizeChecker(maxBytes, overLimit);
    const body = new ReadableStream({
      async pull(controller) {
        const { value } = await read();
        if (!value) return controller.close();
        checkSizes(value);
        controller.enqueue(value);
      },
    });
    return new Response(body, response);
  };
}

/** Follows the five-byte prefixes (flags, then length) through a body's chunks. */
function envelopeSizeChecker(
  maxBytes: number,
  overLimit: () => never,
): (chunk: Uint8Array) => void {
  let skip = 1;
  let digits = 0;
  let size = 0;
  return (chunk) => {
    for (; skip < chunk.length; skip++) {
      size = size * 256 + (chunk[skip] as number);
      if (++digits === 4) {
        if (size > maxBytes) overLimit();
        skip += size + 1;
        digits = size = 0;
      }
    }
    skip -= chunk.length;
  };
}
