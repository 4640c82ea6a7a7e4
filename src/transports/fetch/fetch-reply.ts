// HTTP over `fetch`, which may be a browser's, a server's, or a polyfill with no streams.
import { quiet } from "../../core/base/deferred.js";
import { onAbort } from "../../core/base/on-abort.js";
import { invalid } from "../../core/errors/failure.js";
import { cutShort, type Diagnose } from "../../core/errors/network-failure.js";
import { type HttpReply, marksItsEnd } from "../protocol/http.js";

/** React Native's `fetch` is whatwg-fetch, which marks itself so. */
function isPolyfill(custom: typeof fetch | undefined): boolean {
  return "polyfill" in (custom ?? fetch);
}

/** Whether a `fetch` has the option `cache`. whatwg-fetch would add to the query instead, and older Workers throw. */
export function hasCacheOption(custom: typeof fetch | undefined): boolean {
  return !isPolyfill(custom) && "cache" in (globalThis.Request?.prototype ?? {});
}

/** Throws if a `fetch` is known to hold a reply back until its end, which a stream may never reach. */
export function checkStreams(custom: typeof fetch | undefined): void {
  if (isPolyfill(custom) || (!custom && !("body" in Response.prototype)))
    throw invalid("this fetch cannot read a stream; pass one whose Response has a body stream");
}

/** Sends a request, and follows no redirect. The request's signal also closes the body. */
export async function fetchReply(
  custom: typeof fetch | undefined,
  url: string,
  init: RequestInit & { signal: AbortSignal },
  diagnose: Diagnose,
): Promise<HttpReply & { url: string }> {
  let response: Response;
  try {
    // "error" would make a redirect look like a broken connection.
    response = await (custom ?? fetch)(url, { ...init, redirect: "manual" });
  } catch (error) {
    throw diagnose(error);
  }
  const { status, headers: header } = response;
  const nextChunk = chunksOf(response, init.signal);
  // The length is that of the encoded body, and CORS may hide that there is an encoding.
  const isPlain = !header.has("content-encoding") && response.type !== "cors";
  let unread = isPlain && init.method !== "HEAD" ? Number(header.get("content-length")) : 0;
  return {
    url: response.url,
    status,
    header,
    trailer: new Headers(),
    // `fetch` does not tell the HTTP version, but only HTTP/1 has the header `Connection`.
    endsByClosing:
      Boolean(response.body) &&
      !marksItsEnd(status, header) &&
      /close/i.test(header.get("connection") ?? ""),
    async read() {
      const chunk = await nextChunk().catch((error) => Promise.reject(diagnose(error)));
      // A cancelled body looks like one that has ended.
      if (init.signal.aborted || (!chunk && unread > 0)) throw cutShort();
      unread -= chunk?.length ?? 0;
      return chunk;
    },
  };
}

function chunksOf(response: Response, signal: AbortSignal): HttpReply["read"] {
  const reader = response.body?.getReader?.();
  if (reader) {
    // The user's `fetch` may have ignored the signal.
    onAbort(signal, () => {
      // Not returned: if a listener's promise rejects, Node raises an uncaught exception.
      quiet(reader.cancel());
    });
    return async () => (await reader.read()).value;
  }
  let isRead = false;
  return async () => {
    if (isRead) return undefined;
    isRead = true;
    const whole = new Uint8Array(await response.arrayBuffer());
    return whole.length > 0 ? whole : undefined;
  };
}
