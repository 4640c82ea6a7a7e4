import {
  create,
  type JsonReadOptions,
  type JsonValue,
  type Message,
  type Registry,
} from "@bufbuild/protobuf";
import { Code } from "@connectrpc/connect";
import { recordOf, textOf } from "../../core/base/guards.js";
import { protocolFailure, statusFailure, tooLarge } from "../../core/errors/classify.js";
import { type Failure, messageOf } from "../../core/errors/failure.js";
import { cutShort, endUnknown } from "../../core/errors/network-failure.js";
import {
  decodeText,
  type Json,
  messageFromJson,
  parseJson,
} from "../../core/json/parse-message.js";
import { readUpTo } from "../protocol/http.js";
import { isRaw } from "./body.js";
import { envelopeOpener, isError, type Parses } from "./envelopes.js";
import type { Reply } from "./reply.js";
import type { Route } from "./routes.js";
import { splitEvents } from "./split-events.js";
import { Pending, splitJson } from "./split-json.js";
import { readStatus } from "./status.js";

/** What reading a response depends on. */
export interface ReadOptions {
  json: Partial<JsonReadOptions> & { registry: Registry };
  maxBytes: number;
  streamEnvelopes?: boolean;
}

function contentTypeOf(reply: Reply): string {
  return reply.header.get("content-type") ?? "";
}

function wrongType(reply: Reply): Failure {
  return protocolFailure(`its content type is "${contentTypeOf(reply)}", not "application/json"`, {
    httpStatus: reply.status,
    metadata: reply.metadata,
  });
}

/** A complaint may quote a long body, and searching all of it would take quadratic time. */
const searchedLength = 300;

/** The type of an `Any` that a parser did not know, if that is its complaint. */
function unknownTypeIn(complaint: unknown): string | undefined {
  const end = messageOf(complaint).slice(-searchedLength);
  return /([\w.]+) is not in the type registry$/.exec(end)?.[1];
}

/** Runs a parser. Its complaint may quote the body, so that stays out of the message (E3). */
function parsing<T>(parse: () => T): T {
  try {
    return parse();
  } catch (cause) {
    const type = unknownTypeIn(cause);
    const why = type ? `${type} is not in jsonOptions.registry` : "it is not the response's JSON";
    throw protocolFailure(why, { cause });
  }
}

function fromBody(route: Route, json: Json, options: Partial<JsonReadOptions>): Message {
  const { method, responseBody: field } = route;
  if (!field) return messageFromJson(method.output, json, options);
  const value = { [field.name]: json.value };
  const quoted = json.quoted ? { [field.name]: json.quoted } : undefined;
  return messageFromJson(method.output, { value, quoted }, options);
}

function parserOf(route: Route, options: Partial<JsonReadOptions>): Parses {
  return (json, exactly) => {
    try {
      fromBody(route, { value: json }, { ...options, ignoreUnknownFields: !exactly });
      return true;
    } catch {
      return false;
    }
  };
}

/** The failure for an item that stands where a message should. */
function failureIn(json: JsonValue, { metadata }: Reply, registry: Registry): Failure {
  const status = readStatus(json, metadata, registry, 200);
  if (status) return status;
  const { error, message } = recordOf(json);
  if (!error && !message)
    return protocolFailure("an item of its stream is neither a result nor an error");
  const text = textOf(recordOf(error).message ?? error ?? message);
  const rawMessage = text ?? "the reply is an error with no message";
  return statusFailure({ code: Code.Unknown, rawMessage, metadata, details: [] });
}

function fromRaw({ method, responseBody }: Route, reply: Reply, data: Uint8Array): Message {
  const body = { contentType: contentTypeOf(reply), data };
  return create(method.output, responseBody ? { [responseBody.localName]: body } : body);
}

/** Reads the one message of a reply. An empty body is an empty message. */
export async function readMessage(
  reply: Reply,
  route: Route,
  { json, maxBytes }: ReadOptions,
): Promise<Message> {
  const raw = isRaw(route.method.output, route.responseBody);
  const isJson = /json/i.test(contentTypeOf(reply));
  if (!raw && reply.status !== 204 && /html/i.test(contentTypeOf(reply))) throw wrongType(reply);
  // A body of any other type must be empty, which its first chunk shows.
  const bytes = await readUpTo(reply, raw || isJson ? maxBytes : 0);
  if (bytes.length > 0 && !raw && !isJson) throw wrongType(reply);
  if (bytes.length > maxBytes) throw tooLarge(maxBytes);
  if (raw && reply.endsByClosing) throw endUnknown();
  if (raw) return fromRaw(route, reply, bytes);
  let item: Json;
  try {
    const text = parsing(() => decodeText(bytes));
    if (!text.trim() && !reply.endsByClosing) return create(route.method.output);
    item = parsing(() => parseJson(text));
  } catch (error) {
    throw reply.endsByClosing ? cutShort(error) : error;
  }
  // Some gateways send an error with the status 200. As a response, it would be an empty one.
  if (isError(item.value, parserOf(route, json))) throw failureIn(item.value, reply, json.registry);
  return parsing(() => fromBody(route, item, json));
}

/** Reads the messages of a stream, and keeps only the one that is arriving (S4). */
export async function* readMessages(
  reply: Reply,
  route: Route,
  { json, maxBytes, streamEnvelopes }: ReadOptions,
): AsyncGenerator<Message> {
  const raw = isRaw(route.method.output, route.responseBody);
  const type = contentTypeOf(reply).toLowerCase();
  if (!raw && reply.status !== 204 && type.includes("html")) throw wrongType(reply);
  const pending = new Pending((size) => {
    if (size > maxBytes) throw tooLarge(maxBytes);
  });
  const splitter = type.includes("event-stream") ? splitEvents(pending) : splitJson(pending);
  const open = envelopeOpener(parserOf(route, json), streamEnvelopes);

  for (let chunk = await reply.read(); chunk; chunk = await reply.read()) {
    if (raw) {
      yield fromRaw(route, reply, chunk);
      continue;
    }
    if (!/json|event-stream/.test(type)) throw wrongType(reply);
    for (const text of splitter.push(chunk)) {
      const { value, quoted } = parsing(() => parseJson(text));
      const item = open(value, splitter.form());
      if (!item) continue;
      if ("failure" in item) throw failureIn(item.failure, reply, json.registry);
      const { result } = item;
      const wasWrapped = result !== value;
      const quotedResult = wasWrapped ? recordOf(quoted).result : quoted;
      yield parsing(() => fromBody(route, { value: result, quoted: quotedResult }, json));
    }
  }
  if (!splitter.isWhole()) throw cutShort();
  // Only an array shows its own end.
  if (reply.endsByClosing && !splitter.hasEnded()) throw endUnknown();
}
