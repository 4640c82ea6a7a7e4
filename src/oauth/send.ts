import { defer } from "../base/deferred.js";
import { onAbort } from "../base/on-abort.js";
import { startTimer } from "../base/timer.js";
import { messageOf } from "../errors/failure.js";
import { OAuthError } from "./oauth-error.js";
import type { OAuthOptions } from "./options.js";
import { redact, secretsOf } from "./redact.js";

/** A request as oauth4webapi builds it. */
export interface Outgoing {
  method: string;
  headers: Record<string, string>;
  body?: URLSearchParams;
  signal?: AbortSignal;
}

interface Reply {
  status: number;
  /** Missing if the body is not a JSON object, or is too long. */
  json?: Record<string, unknown>;
}

const defaultTimeoutMs = 20_000;
const maxReplyLength = 2 ** 20;

/**
 * Is oauth4webapi's `fetch`. It bounds the request, and turns each failure into an `OAuthError`
 * with no cause, since a cause could hold the request or the reply (A5).
 */
export async function send(
  url: string,
  request: Outgoing,
  options: OAuthOptions,
): Promise<Response> {
  const { origin, pathname } = new URL(url);
  const where = origin + pathname;
  const secrets = secretsOf(request, options.clientSecret);
  const reply = await exchange(url, request, options).catch((error) => {
    request.signal?.throwIfAborted();
    const { code, message } = Object(Object(error).cause);
    const why = redact(`${message || code || messageOf(error)}`, secrets);
    throw new OAuthError(`the request to ${where} failed: ${why}`, {
      code: "request_failed",
      // A certificate failure is not retried (R1).
      transient: !/CERT|UNABLE_TO_VERIFY|^ERR_(SSL|TLS)/.test(code),
    });
  });
  const { status, json } = reply;
  // Some servers send an error with status 200.
  if (status < 200 || status > 299 || json?.error) throw refusal(where, reply, secrets);
  // Nothing here uses an ID token, and refusing one would lose the refresh token beside it.
  const fields = Object.entries(json ?? {}).filter(([k, v]) => k !== "id_token" && v !== null);
  return json ? Response.json(Object.fromEntries(fields)) : new Response();
}

/** Ends in time even if a custom `fetch` ignores its signal, since the caller may hold a lock. */
async function exchange(url: string, request: Outgoing, options: OAuthOptions): Promise<Reply> {
  const { fetch = globalThis.fetch, timeoutMs = defaultTimeoutMs } = options;
  const { signal } = request;
  signal?.throwIfAborted();
  const controller = new AbortController();
  const stopped = defer<never>();
  const stopTimer = startTimer(timeoutMs, () => stopped.reject(`no answer in ${timeoutMs} ms`));
  const stopWatching = signal && onAbort(signal, () => stopped.reject(signal.reason));
  const ask = async (): Promise<Reply> =>
    read(await fetch(url, { ...request, redirect: "manual", signal: controller.signal }));
  try {
    return await Promise.race([ask(), stopped.promise]);
  } finally {
    stopTimer();
    stopWatching?.();
    controller.abort();
  }
}

async function read({ status, body }: Response): Promise<Reply> {
  const reader = body?.getReader();
  const decoder = new TextDecoder();
  let text = "";
  for (let chunk = await reader?.read(); chunk?.value; chunk = await reader?.read()) {
    text += decoder.decode(chunk.value, { stream: true });
    if (text.length > maxReplyLength) return { status };
  }
  try {
    const json = JSON.parse(text);
    return { status, json: Object(json) === json ? json : undefined };
  } catch {
    return { status };
  }
}

function refusal(where: string, { status, json = {} }: Reply, secrets: string[]): OAuthError {
  // A browser shows a redirect as status 0.
  if (status === 0 || (status >= 300 && status < 400)) {
    return new OAuthError(`${where} answered with a redirect, and those are not followed`, {
      code: "request_failed",
      httpStatus: status,
    });
  }
  const { error, error_description: description } = json;
  const named = typeof error === "string" && /^\w{1,64}$/.test(error) && !secrets.includes(error);
  const detail = typeof description === "string" ? ` (${redact(description, secrets)})` : "";
  return new OAuthError(`${where} answered ${named ? error : `HTTP ${status}`}${detail}`, {
    code: named ? error : "request_failed",
    transient:
      status >= 500 || status === 429 || status === 408 || error === "temporarily_unavailable",
    httpStatus: status >= 400 ? status : undefined,
  });
}
