import type { IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import type { TokenFetch } from "../../gen/protokeel/conformance/v1/case_pb.js";
import type { Exchange } from "./exchange.js";
import type { Journal, TokenRecord } from "./journal.js";

export const tokenPath = "/token";

/** Answers one request to the other origin: the token endpoint, and nothing else. */
export async function serveToken(
  script: readonly TokenFetch[],
  journal: Journal,
  request: IncomingMessage,
  exchange: Exchange,
): Promise<void> {
  const answer = (status: number, json: object): void => {
    exchange.start(status, { "content-type": "application/json" });
    exchange.end(Buffer.from(JSON.stringify(json)));
  };
  if (request.url !== tokenPath) {
    journal.strays.push(request.url ?? "");
    return answer(404, {});
  }
  try {
    const form = new URLSearchParams(await text(request));
    const record: TokenRecord = { at: journal.now(), form: Object.fromEntries(form) };
    const entry = script[journal.tokens.push(record) - 1];
    journal.changed();
    if (entry?.answer.case === "hang") return;
    await journal.reach(entry?.wait, exchange.closed);
    const result = entry?.answer.value ?? 500;
    record.answer = {
      at: journal.now(),
      text: typeof result === "string" ? "a token" : `HTTP ${result}`,
    };
    if (typeof result !== "string")
      return answer(Number(result), { error: entry?.error ?? "scripted" });
    const life = entry?.expiresInMs;
    answer(200, {
      access_token: result,
      token_type: "Bearer",
      refresh_token: entry?.refreshToken,
      expires_in: life && life / 1000,
    });
  } catch (error) {
    if (!request.destroyed && !exchange.closed.aborted) throw error;
  }
}
