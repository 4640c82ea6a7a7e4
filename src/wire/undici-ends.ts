// Node's `fetch` takes a closing connection for the end of a reply that says `Connection: close`, even
// in the middle of its chunks. Only the events that it publishes for diagnostics show the difference.
import { onAbort } from "../base/on-abort.js";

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
  const channels = globalThis.process?.getBuiltinModule?.("diagnostics_channel");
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
export function watchClosings(signal: AbortSignal): ReadonlySet<string> {
  if (!isSubscribed) subscribe();
  const urls = new Set<string>();
  watchers.add(urls);
  onAbort(signal, () => watchers.delete(urls));
  return urls;
}
