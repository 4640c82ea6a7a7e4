import type { IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import type { RawTokenReply, TokenFetch } from "../../../gen/protokeel/conformance/v1/case_pb.js";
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
    const headers = Object.entries(request.headers).map(([name, value]) => [name, `${value}`]);
    const record: TokenRecord = {
      at: journal.now(),
      form: Object.fromEntries(form),
      headers: Object.fromEntries(headers),
    };
    const entry = script[journal.tokens.push(record) - 1];
    journal.changed();
    if (entry?.answer.case === "hang") return;
    await journal.reach(entry?.wait, exchange.closed);
    if (entry?.answer.case === "raw") {
      const raw = entry.answer.value;
      record.answer = { at: journal.now(), text: `HTTP ${raw.status ?? 200}, as written` };
      return await sendRaw(raw, exchange);
    }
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

async function sendRaw(raw: RawTokenReply, exchange: Exchange): Promise<void> {
  const body = Buffer.from(raw.body);
  exchange.start(raw.status ?? 200, {
    "content-type": raw.contentType ?? "application/json",
    "content-length": `${raw.cutShort ? body.length + 1 : body.length}`,
  });
  if (!raw.cutShort) return exchange.end(body);
  await exchange.write(body);
  exchange.socket.end();
}
