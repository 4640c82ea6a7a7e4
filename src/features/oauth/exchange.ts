import { defer } from "../../core/base/deferred.js";
import { onAbort } from "../../core/base/on-abort.js";
import { startTimer } from "../../core/base/timer.js";

/** A request as oauth4webapi builds it. */
export interface Outgoing {
  method: string;
  headers: Record<string, string>;
  body?: URLSearchParams;
  signal?: AbortSignal;
}

/** As much of a reply as came. */
export interface Reply {
  /** 0 if none came. A browser also shows a redirect so. */
  status: number;
  body: string;
  /** The body was too long, and only its start was read. */
  isTooLong?: boolean;
  /** Why the reply did not come to its end. */
  fault?: { error: unknown };
}

const maxBodyLength = 2 ** 20;

/** Ends in time even if a custom `fetch` ignores its signal, since the caller may hold a lock. */
export async function exchange(
  fetch: typeof globalThis.fetch,
  url: string,
  request: Outgoing,
  limitMs: number,
): Promise<Reply> {
  const { signal } = request;
  signal?.throwIfAborted();
  const controller = new AbortController();
  const stopped = defer<never>();
  const stopTimer = startTimer(limitMs, () => stopped.reject(noAnswerIn(limitMs)));
  const stopWatching = signal && onAbort(signal, () => stopped.reject(signal.reason));
  const reply: Reply = { status: 0, body: "" };
  const ask = async (): Promise<void> =>
    read(await fetch(url, { ...request, redirect: "manual", signal: controller.signal }), reply);
  try {
    await Promise.race([ask(), stopped.promise]);
    return reply;
  } catch (error) {
    return { ...reply, fault: { error } };
  } finally {
    stopTimer();
    stopWatching?.();
    controller.abort();
  }
}

export function noAnswerIn(ms: number): string {
  return `no answer in ${ms} ms`;
}

/** Fills in the reply as it comes, so that a fault does not take what came before it. */
async function read(response: Response, reply: Reply): Promise<void> {
  reply.status = response.status;
  // React Native's `fetch` has no streams.
  if (!response.body) {
    reply.body = await response.text();
    return;
  }
  const reader = response.body.getReader();
  const decoder = new TextDecoder();
  for (let chunk = await reader.read(); chunk.value; chunk = await reader.read()) {
    reply.body += decoder.decode(chunk.value, { stream: true });
    reply.isTooLong = reply.body.length > maxBodyLength;
    if (reply.isTooLong) return;
  }
}
