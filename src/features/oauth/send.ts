import { recordOf } from "../../core/base/guards.js";
import { startTimer } from "../../core/base/timer.js";
import { findControlFlow } from "../../core/errors/control-flow.js";
import { messageOf } from "../../core/errors/failure.js";
import { exchange, noAnswerIn, type Outgoing } from "./exchange.js";
import { isErrorCode, OAuthError } from "./oauth-error.js";
import type { OAuthOptions } from "./options.js";
import { redact, secretsOf } from "./redact.js";
import { type Fields, fieldsOf, salvageRefreshToken, trimmedText } from "./reply-fields.js";

/** How a caller keeps from losing a refresh token (A8). */
export interface Watchers {
  /** Gets the refresh token of a 2xx reply, before the rest of the reply is judged. */
  onRefreshToken?(refreshToken: string): void;
  /** Gets the error for a timeout, while the request stays open for a late answer. */
  onOverdue?(error: OAuthError): void;
}

const defaultTimeoutMs = 20_000;
/** A request that has `onOverdue` is given up only after this many timeouts. */
const refreshPatience = 3;

/**
 * Is oauth4webapi's `fetch`. It bounds the request, gives the reply's fields as JSON, and turns each
 * failure into an `OAuthError` with no cause, since a cause could hold the request or the reply (A5).
 */
export async function send(
  url: string,
  request: Outgoing,
  options: OAuthOptions,
  { onRefreshToken, onOverdue }: Watchers,
): Promise<Response> {
  const { fetch = globalThis.fetch, timeoutMs = defaultTimeoutMs } = options;
  const { origin, pathname } = new URL(url);
  const where = origin + pathname;
  const secrets = secretsOf(request, options.clientSecret);
  const stopTimer =
    onOverdue &&
    startTimer(timeoutMs, () => onOverdue(unanswered(where, noAnswerIn(timeoutMs), secrets)));
  const limitMs = onOverdue ? timeoutMs * refreshPatience : timeoutMs;
  const { status, body, isTooLong, fault } = await exchange(fetch, url, request, limitMs).finally(
    stopTimer,
  );

  const isSuccess = status >= 200 && status <= 299;
  const fields = fault || isTooLong ? undefined : fieldsOf(body);
  const refreshToken = fields ? trimmedText(fields.refresh_token) : salvageRefreshToken(body);
  if (refreshToken) secrets.push(refreshToken);
  if (refreshToken && isSuccess) onRefreshToken?.(refreshToken);

  if (fault) {
    request.signal?.throwIfAborted();
    throw findControlFlow(fault.error) ?? unanswered(where, fault.error, secrets);
  }
  // Some servers send an error with status 200. Beside a token, only text counts as one.
  const isError = fields?.access_token ? trimmedText(fields.error) : fields?.error;
  if (!isSuccess || isError) throw refusal(where, status, fields ?? {}, secrets);
  if (!fields) return new Response();
  const present = Object.entries(fields).filter(([, value]) => value !== null);
  return new Response(JSON.stringify(Object.fromEntries(present)), {
    headers: { "content-type": "application/json" },
  });
}

function unanswered(where: string, error: unknown, secrets: string[]): OAuthError {
  // Not by `instanceof Error`, since under Jest the errors of `fetch` come from another realm.
  const { code, message } = recordOf(recordOf(error).cause);
  const why = redact(`${message || code || messageOf(error)}`, secrets);
  return new OAuthError(`the request to ${where} failed: ${why}`, {
    code: "request_failed",
    // A certificate failure is not retried (R1).
    transient: !/CERT|UNABLE_TO_VERIFY|^ERR_(SSL|TLS)/.test(`${code}`),
  });
}

function refusal(where: string, status: number, fields: Fields, secrets: string[]): OAuthError {
  // A browser shows a redirect as status 0.
  if (status === 0 || (status >= 300 && status < 400)) {
    return new OAuthError(`${where} answered with a redirect, and those are not followed`, {
      code: "request_failed",
      httpStatus: status,
    });
  }
  const { error, error_description: description } = fields;
  const named = isErrorCode(error) && !secrets.includes(error);
  const detail = typeof description === "string" ? ` (${redact(description, secrets)})` : "";
  return new OAuthError(`${where} answered ${named ? error : `HTTP ${status}`}${detail}`, {
    code: named ? error : "request_failed",
    transient:
      status >= 500 || status === 429 || status === 408 || error === "temporarily_unavailable",
    httpStatus: status >= 400 ? status : undefined,
  });
}
