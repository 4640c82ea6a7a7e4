import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { OAuthError } from "protokeel/oauth";
import { expect, onTestFinished } from "vitest";
import { listen } from "../../../support/listen.js";

export const json =
  (body, status = 200) =>
  ({ response }) =>
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));

export const issue = (token, more = {}) =>
  json({ access_token: token, token_type: "Bearer", ...more });

/** A server that gives these answers in order, for what a sound one never does. */
export async function startScripted(...answers) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const body = await text(request);
    const form = Object.fromEntries(new URLSearchParams(body));
    const seen = { path: request.url, headers: request.headers, body, form };
    const answer = answers[requests.push(seen) - 1] ?? json({ error: "unscripted" }, 400);
    answer({ ...seen, request, response, url });
  });
  const { url } = await listen(server);
  return { url, tokenEndpoint: `${url}/token`, requests };
}

/** The token that credentials give for these scopes. */
export async function tokenOf(auth, ...scopes: string[]) {
  const request = { scopes, signal: new AbortController().signal, onRefresh() {} };
  return new Headers(await auth.getHeaders(request)).get("authorization").replace("Bearer ", "");
}

/** Tells credentials that an API rejected this token. */
export function reject(auth, token: string, ...scopes: string[]) {
  return auth.onRejected(new Headers({ authorization: `Bearer ${token}` }), { scopes });
}

/** The `OAuthError` that a promise must reject with. */
export async function failureOf(promise: Promise<unknown>) {
  const error = await promise.then(
    () => expect.fail("it succeeded"),
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(OAuthError);
  return error as OAuthError;
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "protokeel-oauth-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
