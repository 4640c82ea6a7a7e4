import type { Readable } from "node:stream";
import { create } from "@bufbuild/protobuf";
import {
  type Attempt,
  Fault,
  type Reply,
  ReplySchema,
} from "../../../gen/protokeel/conformance/v1/case_pb.js";
import { Protocol } from "../../../gen/protokeel/conformance/v1/driver_pb.js";
import { Code } from "../../../gen/protokeel/v1/options_pb.js";
import { registry } from "../suite/content.js";
import { type findMethod, methods, type Variant, word } from "../suite/contract.js";
import { decodeBody, decodeHead } from "./decode.js";
import { httpDate } from "./encode.js";
import type { Exchange } from "./exchange.js";
import { faults } from "./faults.js";
import type { AttemptRecord, Journal } from "./journal.js";
import type { Request } from "./listener.js";
import { describeRaw, playRaw } from "./raw-reply.js";
import { Responder } from "./reply.js";
import { RestResponder } from "./rest-reply.js";
import { type RestCall, Transcoder } from "./transcode.js";

let shared: Transcoder | undefined;

function transcoder(): Transcoder {
  shared ??= new Transcoder(methods, registry);
  return shared;
}

/** A status that no client retries, so that one request too many does not become a storm. */
const unscripted = create(ReplySchema, {
  end: {
    case: "status",
    value: { code: Code.DATA_LOSS, message: "the case expects no such request" },
  },
});

/** Answers the API's requests as a case's script says, and records each in the journal. */
export class Script {
  readonly #entries: readonly Attempt[];
  readonly #used: number[];
  readonly #variant: Variant;
  readonly #journal: Journal;
  readonly #otherOrigin: string;
  readonly #find: typeof findMethod;

  constructor(
    entries: readonly Attempt[],
    variant: Variant,
    journal: Journal,
    otherOrigin: string,
    find: typeof findMethod,
  ) {
    this.#entries = entries;
    this.#used = entries.map(() => 0);
    this.#variant = variant;
    this.#journal = journal;
    this.#otherOrigin = otherOrigin;
    this.#find = find;
  }

  async serve(
    request: Request,
    headers: Record<string, string>,
    exchange: Exchange,
  ): Promise<void> {
    const journal = this.#journal;
    const { method: verb = "", url: path = "" } = request;
    const isRest = this.#variant.protocol === Protocol.REST;
    const rest = isRest ? transcoder().match(verb, path) : undefined;
    const record: AttemptRecord = {
      at: journal.now(),
      verb,
      path,
      method: isRest ? rest?.method : this.#find(path.slice(1)),
      headers,
      body: Buffer.alloc(0),
      messages: [],
      violations: [],
      entry: this.#take(headers),
      floodBytes: 0,
    };
    journal.attempts.push(record);
    journal.changed();
    exchange.closed.addEventListener("abort", () => {
      record.end = { at: journal.now(), by: exchange.endedByServer ? "server" : "client" };
      journal.changed();
    });
    try {
      await this.#answer(record, request, exchange, rest);
    } catch (error) {
      if (!exchange.closed.aborted) throw error;
    }
  }

  #take(headers: Record<string, string>): number | undefined {
    const index = this.#entries.findIndex(
      ({ times = 1, when }, i) =>
        (this.#used[i] as number) < times &&
        Object.entries(when).every(([name, value]) => headers[name.toLowerCase()] === value),
    );
    if (index < 0) return undefined;
    (this.#used[index] as number)++;
    return index;
  }

  async #answer(
    record: AttemptRecord,
    body: Readable,
    exchange: Exchange,
    rest?: RestCall,
  ): Promise<void> {
    const { method } = record;
    if (!method) {
      record.violations.push(`${record.path} is not a method of the test API`);
      exchange.start(404, {});
      return exchange.end();
    }
    decodeHead(record, this.#variant, method);
    record.body = await readToEnd(body, exchange.closed);
    try {
      record.messages = rest
        ? [rest.request(record.body)]
        : decodeBody(record, this.#variant, method);
    } catch (error) {
      record.violations.push(`its body cannot be decoded: ${(error as Error).message}`);
    }

    const entry = record.entry === undefined ? { reply: unscripted } : this.#entries[record.entry];
    const reply = entry?.reply ?? create(ReplySchema);
    await this.#journal.reach(reply.wait, exchange.closed);
    record.answer = { at: this.#journal.now(), text: describe(reply) };
    const how = { ...reply, headers: this.#headersOf(reply), registry };
    await play(
      reply,
      rest
        ? new RestResponder(exchange, record, this.#variant, rest, how)
        : new Responder(exchange, record, this.#variant, method, how),
    );
  }

  #headersOf({ headers, retryAfterDate }: Reply): Record<string, string> {
    const filled = Object.entries(headers).map(([name, value]) => [
      name.toLowerCase(),
      value.replaceAll("{other_origin}", this.#otherOrigin),
    ]);
    if (retryAfterDate) filled.push(["retry-after", httpDate(retryAfterDate)]);
    return Object.fromEntries(filled);
  }
}

function readToEnd(body: Readable, closed: AbortSignal): Promise<Buffer> {
  const chunks: Buffer[] = [];
  return new Promise((resolve, reject) => {
    closed.addEventListener("abort", () => reject(closed.reason));
    body.on("error", () => {}).on("data", (chunk) => chunks.push(chunk));
    body.on("end", () => resolve(Buffer.concat(chunks)));
  });
}

export async function play({ messages, pauseMs, end }: Reply, responder: Responder): Promise<void> {
  if (end.case === "page") return responder.page(end.value);
  if (end.case === "raw") return playRaw(end.value, pauseMs, responder);
  for (const content of messages.length > 0 || end.case ? messages : [{ text: "ok" }]) {
    await responder.send(responder.encode(content));
  }
  if (pauseMs) {
    // A unary Connect error is its own headers, so there they must wait.
    if (!(responder.isBare && end.case === "status")) responder.start();
    await responder.pause(pauseMs);
  }
  if (end.case !== "fault") return responder.finish(end.case === "status" ? end.value : undefined);
  if (end.value !== Fault.UNSPECIFIED) await faults[end.value](responder);
}

function describe({ messages: { length }, end }: Reply): string {
  const before = length > 0 ? `${length} message${length === 1 ? "" : "s"}, then ` : "";
  if (end.case === "page") return `HTTP ${end.value.status}`;
  if (end.case === "raw") return describeRaw(end.value);
  if (end.case === "fault") return `${before}fault ${word(Fault, end.value)}`;
  return before + (end.case === "status" ? Code[end.value.code] : "OK");
}
