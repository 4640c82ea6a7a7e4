import { Code } from "@connectrpc/connect";
import type { Credentials, CredentialsRequest } from "../auth/credentials.js";
import { type HeaderMap, toHeaders } from "../base/headers.js";
import { failure, messageOf } from "../errors/failure.js";
import type { Call } from "./call.js";

/** Whose credentials a call uses, if anyone's (A1). */
function credentialsOf(call: Call): Credentials | undefined {
  const wantsClients = !call.headers.has("authorization") && !call.policy.public;
  const chosen = call.options.auth ?? (wantsClients ? call.client.auth : undefined);
  return chosen === false ? undefined : chosen;
}

/** Asks the call's credentials something. What they throw becomes an `auth` failure (A4). */
function ask<T>(call: Call, question: (request: CredentialsRequest) => Promise<T>): Promise<T> {
  const request: CredentialsRequest = {
    method: call.method,
    scopes: call.policy.scopes,
    get signal() {
      return call.signal;
    },
    onRefresh: () => call.emit({ type: "refresh" }),
  };
  return call.run(() =>
    question(request).catch((cause) => {
      throw failure(`no credentials: ${messageOf(cause)}`, Code.Unauthenticated, {
        retryability: cause?.transient === true ? "unsent" : "final",
        cause,
      });
    }),
  );
}

/** Gets the credentials for one attempt. */
export async function authorize(call: Call): Promise<HeaderMap | undefined> {
  const credentials = credentialsOf(call);
  if (!credentials) return undefined;
  const headers = await ask(call, async (request) =>
    toHeaders(await credentials.getHeaders(request)),
  );
  // The call's own header wins, so a change in this one would be no reason to replay.
  for (const [name] of call.headers) headers.delete(name);
  return headers;
}

/** Tells the credentials that the server rejected these headers (A3). */
export function reportRejection(call: Call, headers: HeaderMap): Promise<void> {
  return ask(call, async (request) =>
    credentialsOf(call)?.onRejected?.(new Headers([...headers]), request),
  );
}

/** Whether the server would be shown the same credentials again. */
export function areSameCredentials(rejected: HeaderMap, next: HeaderMap | undefined): boolean {
  return (
    rejected.size === (next?.size ?? 0) &&
    [...rejected].every(([name, value]) => next?.get(name) === value)
  );
}
