// `fetch`, with what Node's own (undici) needs. It imports nothing of Node's, and does no harm elsewhere.

import { withoutFraming } from "../../core/base/framing-headers.js";
import { onAbort } from "../../core/base/on-abort.js";
import { cutShort } from "../../core/errors/network-failure.js";
import { isChunked, marksItsEnd } from "../protocol/http.js";
import { fetchReply } from "./fetch-reply.js";

/** What is needed of undici's events. */
interface UndiciEvent {
  request: { origin: string; path: string };
  socket: { readableEnded: boolean; destroyed: boolean };
}

const sockets = new WeakMap<object, UndiciEvent["socket"]>();
const watchers = new Set<Set<string>>();
let isSubscribed = false;

function subscribe(): void {
  isSubscribed = true;
  // The edge runtime of Next.js has a `process` whose functions throw.
  if (!globalThis.process?.versions?.node) return;
  const channels = globalThis.process.getBuiltinModule?.("diagnostics_channel");
  channels?.subscribe("undici:client:sendHeaders", (event) => {
    const { request, socket } = event as UndiciEvent;
    sockets.set(request, socket);
  });
  channels?.subscribe("undici:request:trailers", (event) => {
    const { request } = event as UndiciEvent;
    const socket = sockets.get(request);
    if (!socket?.readableEnded && !socket?.destroyed) return;
    for (const urls of watchers) urls.add(request.origin + request.path);
  });
}

/** Collects the URLs whose replies are ended by their connection, until the signal aborts. */
function watchClosings(signal: AbortSignal): ReadonlySet<string> {
  if (!isSubscribed) subscribe();
  const urls = new Set<string>();
  watchers.add(urls);
  onAbort(signal, () => watchers.delete(urls));
  return urls;
}

/**
 * undici takes a closing connection for the end of a reply that says `Connection: close`, even in
 * the middle of its chunks. Only the events that it publishes for diagnostics show the difference (E5).
 */
export const undiciReply: typeof fetchReply = async (custom, url, init, diagnose) => {
  const closings = watchClosings(init.signal);
  const headers = withoutFraming(init.headers);
  const reply = await fetchReply(custom, url, { ...init, headers }, diagnose);
  const { status, header, read } = reply;
  reply.read = async () => {
    const chunk = await read();
    if (chunk || !closings.has(reply.url)) return chunk;
    if (isChunked(header)) throw cutShort();
    reply.endsByClosing = !marksItsEnd(status, header);
    return undefined;
  };
  return reply;
};
