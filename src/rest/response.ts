import {
  create,
  fromJson,
  type JsonReadOptions,
  type JsonValue,
  type Message,
  type Registry,
} from "@bufbuild/protobuf";
import { Code, ConnectError } from "@connectrpc/connect";
import { type Failure, messageOf } from "../errors/failure.js";
import { protocolFailure, statusFailure, tooLarge } from "../wire/classify.js";
import { networkFailure } from "../wire/network-failure.js";
import { readAll } from "../wire/read-all.js";
import { isRaw } from "./body.js";
import { envelopeOpener, isError, type Parses } from "./envelopes.js";
import type { Reply } from "./reply.js";
import type { Route } from "./routes.js";
import { splitEvents } from "./split-events.js";
import { Pending, splitJson } from "./split-json.js";
import { readStatus, textOf } from "./status.js";

/** What reading a response depends on. */
export interface ReadOptions {
  json: Partial<JsonReadOptions> & { registry: Registry };
  maxBytes: number;
  streamEnvelopes?: boolean;
}

function overLimit(maxBytes: number): never {
  throw tooLarge(`a message is larger than configured readMaxBytes ${maxBytes}`);
}

function typeOf(reply: Reply): string {
  return reply.header.get("content-type") ?? "";
}

function wrongType(reply: Reply): Failure {
  return protocolFailure(`its content type is "${typeOf(reply)}", not "application/json"`, {
    httpStatus: reply.status,
    metadata: reply.metadata,
  });
}

/** Runs a parser. Its complaint may quote the body, so that stays out of the message (E3). */
function parsing<T>(parse: () => T): T {
  try {
    return parse();
  } catch (cause) {
    const type = /([\w.]+) is not in the type registry$/.exec(messageOf(cause).slice(-300))?.[1];
    const why = type ? `${type} is not in jsonOptions.registry` : "it is not the response's JSON";
    throw protocolFailure(why, { cause });
  }
}

function fromBody(route: Route, json: JsonValue, options: Partial<JsonReadOptions>): Message {
  const { method, responseBody: field } = route;
  return fromJson(method.output, field ? { [field.name]: json } : json, options);
}

function parserOf(route: Route, options: Partial<JsonReadOptions>): Parses {
  return (json, exactly) => {
    try {
      return !!fromBody(route, json, { ...options, ignoreUnknownFields: !exactly });
    } catch {
      return false;
    }
  };
}

/** The failure for an item that stands where a message should. */
function failureIn(json: JsonValue, { metadata }: Reply, registry: Registry): Failure {
  const { error } = Object(json);
  const message = textOf(Object(error).message ?? error) ?? "the reply is an error with no message";
  return (
    readStatus(json, metadata, registry) ??
    (error
      ? statusFailure(new ConnectError(message, Code.Unknown, metadata))
      : protocolFailure("an item of its stream is neither a result nor an error"))
  );
}

function fromRaw({ method, responseBody }: Route, reply: Reply, data: Uint8Array): Message {
  const body = { contentType: typeOf(reply), data };
  return create(method.output, responseBody ? { [responseBody.localName]: body } : body);
}

/** Reads the one message of a reply. An empty body is an empty message. */
export async function readMessage(
  reply: Reply,
  route: Route,
  { json, maxBytes }: ReadOptions,
): Promise<Message> {
  const raw = isRaw(route.method.output, route.responseBody);
  const isJson = /json/i.test(typeOf(reply));
  if (!raw && reply.status !== 204 && /html/i.test(typeOf(reply))) throw wrongType(reply);
  const chunks = await readAll(reply.read, raw || isJson ? maxBytes : 0);
  if (!chunks && !raw && !isJson) throw wrongType(reply);
  const body = new Blob(chunks ?? overLimit(maxBytes));
  if (raw) return fromRaw(route, reply, new Uint8Array(await body.arrayBuffer()));
  const text = await body.text();
  if (!text.trim()) return create(route.method.output);
  const item = parsing(() => JSON.parse(text));
  // Some gateways send an error with the status 200. As a response, it would be an empty one.
  const failure =
    isError(item, parserOf(route, json)) && readStatus(item, reply.metadata, json.registry);
  if (failure) throw failure;
  return parsing(() => fromBody(route, item, json));
}

/** Reads the messages of a stream, and keeps only the one that is arriving (S4). */
export async function* readMessages(
  reply: Reply,
  route: Route,
  { json, maxBytes, streamEnvelopes }: ReadOptions,
): AsyncGenerator<Message> {
  const raw = isRaw(route.method.output, route.responseBody);
  const type = typeOf(reply).toLowerCase();
  if (!raw && reply.status !== 204 && type.includes("html")) throw wrongType(reply);
  const pending = new Pending((size) => size > maxBytes && overLimit(maxBytes));
  const splitter = (type.includes("event-stream") ? splitEvents : splitJson)(pending);
  const open = envelopeOpener(parserOf(route, json), streamEnvelopes);

  for (let { value } = await reply.read(); value; { value } = await reply.read()) {
    if (raw) {
      yield fromRaw(route, reply, value);
      continue;
    }
    if (!/json|event-stream/.test(type)) throw wrongType(reply);
    for (const text of splitter.push(value)) {
      const item = parsing(() => open(JSON.parse(text), splitter.form()));
      if (!item) continue;
      if ("failure" in item) throw failureIn(item.failure, reply, json.registry);
      yield parsing(() => fromBody(route, item.result, json));
    }
  }
  if (!splitter.isWhole()) throw networkFailure("the reply was cut short");
}
