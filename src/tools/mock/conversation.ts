// One call from start to end: its requests, the answers to them, and any fault in their way.

import { setTimeout as sleep } from "node:timers/promises";
import { create, type Message, type Registry, toBinary, toJsonString } from "@bufbuild/protobuf";
import {
  Fault,
  type Reply,
  ReplySchema,
  type Status,
} from "../../../gen/protokeel/conformance/v1/case_pb.js";
import { Codec, Protocol } from "../../../gen/protokeel/conformance/v1/driver_pb.js";
import { Code } from "../../../gen/protokeel/v1/options_pb.js";
import { counted } from "../inspect/words.js";
import { httpDate } from "../scripted-server/encode.js";
import type { Exchange } from "../scripted-server/exchange.js";
import { Responder } from "../scripted-server/reply.js";
import { RestResponder } from "../scripted-server/rest-reply.js";
import { play } from "../scripted-server/script.js";
import { word } from "../suite/contract.js";
import { type Answer, statusOf } from "./answer.js";
import { malformed } from "./body.js";
import type { Call } from "./call.js";
import { corsHeaders } from "./cors.js";
import type { Faults, Scripted } from "./faults.js";
import type { Replies } from "./replies.js";

/** What all the calls of one mock share. */
export interface Stage {
  types: Registry;
  replies: Replies;
  faults?: Faults;
  log(line: string): void;
}

export class Conversation {
  readonly #stage: Stage;
  readonly #call: Call;
  readonly #headers: Record<string, string>;
  readonly #exchange: Exchange;
  /** The files and lines that have had a say. */
  readonly #sources = new Set<string>();
  #responder?: Responder;
  #sent = 0;
  #isLogged = false;

  /** @param headers the request's */
  constructor(stage: Stage, call: Call, headers: Record<string, string>, exchange: Exchange) {
    this.#stage = stage;
    this.#call = call;
    this.#headers = headers;
    this.#exchange = exchange;
  }

  async run(): Promise<void> {
    try {
      await this.#converse();
    } catch (error) {
      if (this.#exchange.closed.aborted) return this.#log("ended by the client");
      // Whatever failed may have been one of the user's headers.
      if (!this.#exchange.hasStarted) this.#responder = undefined;
      this.#finish(statusOf(error));
    }
  }

  async #converse(): Promise<void> {
    const { method, variant } = this.#call;
    let position = 0;
    for await (const request of this.#turns()) {
      const own = (): Answer => this.#stage.replies.answer(method, request, position);
      const scripted =
        position === 0 && this.#stage.faults?.take(method, variant.protocol, this.#headers);
      const isOver = await (scripted ? this.#play(scripted, own) : this.#say(own()));
      if (isOver) return;
      position++;
    }
    this.#finish();
  }

  /** The requests that get an answer: each of a bidirectional stream, and otherwise the first. */
  async *#turns(): AsyncGenerator<Message> {
    const { methodKind, input } = this.#call.method.desc;
    if (methodKind === "bidi_streaming") return yield* this.#call.requests();
    const takesOne = methodKind !== "client_streaming";
    let first: Message | undefined;
    for await (const request of this.#call.requests()) {
      if (first && takesOne) throw malformed("it has more than one message");
      first ??= request;
    }
    if (!first && takesOne) throw malformed("it has no message");
    yield first ?? create(input);
  }

  /** Gives true if the answer has ended the call. */
  async #say(answer: Answer): Promise<boolean> {
    await this.#send(answer);
    if (answer.status) this.#finish(answer.status);
    return !!answer.status;
  }

  async #send(
    { messages, headers, delayMs, intervalMs, source }: Answer,
    gzip = false,
  ): Promise<Responder> {
    if (source) this.#sources.add(source);
    const responder = this.#open(headers, gzip);
    if (delayMs) await responder.pause(delayMs);
    for (const [i, message] of messages.entries()) {
      if (i > 0 && intervalMs) await responder.pause(intervalMs);
      await responder.send(this.#encode(responder, message));
      this.#sent++;
    }
    return responder;
  }

  /** Like `#say`. A script that gives neither messages nor an end only adds to the mock's own answer. */
  async #play({ reply, messages: given, source }: Scripted, own: () => Answer): Promise<boolean> {
    const { wait, headers, retryAfterDate, gzip, pauseMs } = reply;
    const isOwn = given.length === 0 && !reply.end.case;
    const isFlood = reply.end.value === Fault.FLOOD;
    this.#sources.add(source);
    if (wait?.afterMs) await sleep(wait.afterMs, undefined, { signal: this.#exchange.closed });
    const answer = isOwn || isFlood || given.includes(undefined) ? own() : { messages: [] };
    const messages = isOwn
      ? answer.messages
      : given.flatMap((one, i) => one ?? answer.messages[i] ?? []);
    const date = retryAfterDate && { "retry-after": httpDate(retryAfterDate) };
    const responder = await this.#send(
      { ...answer, messages, headers: { ...answer.headers, ...headers, ...date } },
      gzip,
    );
    if (isOwn && !pauseMs && !answer.status) return false;

    const end = this.#endOf(reply, answer.status);
    this.#log(endText(end));
    if (isFlood) await this.#flood(responder, answer.messages[0]);
    else await play(create(ReplySchema, { pauseMs, end }), responder);
    return true;
  }

  #endOf({ end }: Reply, status?: Status): Reply["end"] {
    if (!end.case)
      return status ? { case: "status", value: status } : { case: "empty", value: true };
    const isOfHttp2 = end.case === "fault" && end.value >= Fault.REFUSED_STREAM;
    // HTTP/1.1 has no streams to reset, and this is the nearest that it has.
    return isOfHttp2 && !this.#exchange.stream ? { case: "fault", value: Fault.RESET } : end;
  }

  async #flood(
    responder: Responder,
    message: Message = create(this.#call.method.desc.output),
  ): Promise<void> {
    // In a JSON array, the first item is unlike the others.
    await responder.send(this.#encode(responder, message));
    const one = this.#encode(responder, message);
    if (one.length > 0)
      await responder.flood(Buffer.alloc(one.length * Math.ceil(2 ** 18 / one.length), one));
  }

  #finish(status?: Status): void {
    this.#log(endText(status ? { case: "status", value: status } : { case: "empty", value: true }));
    this.#open().finish(status);
  }

  /** The first answer decides the headers. */
  #open(given: Record<string, string> = {}, gzip = false): Responder {
    if (this.#responder) return this.#responder;
    const { method, variant, rest } = this.#call;
    const own = Object.fromEntries(
      Object.entries(given).map(([name, text]) => [name.toLowerCase(), text]),
    );
    const headers = { ...corsHeaders(this.#headers.origin, Object.keys(own)), ...own };
    const how = { headers, gzip, registry: this.#stage.types };
    const empty = {
      at: 0,
      path: "",
      body: Buffer.alloc(0),
      messages: [],
      violations: [],
      floodBytes: 0,
    };
    const record = { ...empty, headers: this.#headers };
    this.#responder = rest
      ? new RestResponder(this.#exchange, record, variant, rest, how)
      : new Responder(this.#exchange, record, variant, method.desc, how);
    return this.#responder;
  }

  #encode(responder: Responder, message: Message): Uint8Array {
    if (responder instanceof RestResponder) return responder.encodeMessage(message);
    const { method, variant } = this.#call;
    const { output } = method.desc;
    return responder.wrap(
      variant.codec === Codec.JSON
        ? Buffer.from(toJsonString(output, message, { registry: this.#stage.types }))
        : toBinary(output, message),
    );
  }

  #log(outcome: string): void {
    if (this.#isLogged) return;
    this.#isLogged = true;
    const { method, variant } = this.#call;
    const count = method.desc.proto.serverStreaming
      ? `${counted(this.#sent, "message")}, then `
      : "";
    const from = this.#sources.size > 0 ? ` (${[...this.#sources].join(", ")})` : "";
    this.#stage.log(
      `${word(Protocol, variant.protocol)} ${method.fullName}: ${count}${outcome}${from}`,
    );
  }
}

function endText(end: Reply["end"]): string {
  if (end.case === "page") return `HTTP ${end.value.status}`;
  if (end.case === "fault") return `fault ${Fault[end.value].toLowerCase()}`;
  if (end.case !== "status") return "ok";
  const { code, message } = end.value;
  return Code[code].toLowerCase() + (message && `: ${message}`);
}
