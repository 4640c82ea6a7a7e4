// Builds a request message from the parts of an HTTP request.
import {
  create,
  type DescField,
  type DescMessage,
  fromJson,
  type JsonValue,
  type Message,
  type Registry,
  ScalarType,
} from "@bufbuild/protobuf";
import { type ReflectMessage, reflect } from "@bufbuild/protobuf/reflect";
import { findFields, type Route, type Variable } from "./route.js";

/** The request is malformed. A server answers INVALID_ARGUMENT. */
export class TranscodeError extends Error {}

export interface HttpParts {
  variables: Variable[];
  query: string;
  body: Uint8Array;
  contentType: string;
}

export const httpBodyType = "google.api.HttpBody";

/** Google's gateways take these for themselves, unless the request has such a field. */
const systemParameter = /^(\$.*|alt|key|access_token|fields|prettyPrint|quotaUser)$/;

function reading<T>(what: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    throw new TranscodeError(`${what} cannot be read: ${(cause as Error).message}`, { cause });
  }
}

/** What JSON would have in the place of this text. It has most scalars as strings already. */
function jsonOf(field: DescField, text: string): JsonValue {
  const type = field.message?.typeName.replace(/^google\.protobuf\./, "");
  if (field.scalar === ScalarType.BOOL || type === "BoolValue")
    return /^(true|false)$/.test(text) ? text === "true" : text;
  if (field.enum) return /^-?\d+$/.test(text) ? Number(text) : text;
  if (type === "FieldMask") return text.replace(/_([a-z])/g, (_, next) => next.toUpperCase());
  return /^(Empty|Struct|Value|ListValue)$/.test(type ?? "") ? JSON.parse(text) : text;
}

function parseValue(parent: DescMessage, field: DescField, text: string): unknown {
  // As in `mask.paths` or `time.seconds`. JSON does not spell these types by their fields.
  if (/^google\.protobuf\.(FieldMask|Timestamp|Duration)$/.test(parent.typeName))
    return field.name === "nanos" ? Number(text) : text;
  const json = jsonOf(field, text);
  const isList = field.fieldKind === "list";
  const alone = reflect(parent, fromJson(parent, { [field.name]: isList ? [json] : json }));
  return isList ? alone.get(field).get(0) : alone.get(field);
}

function assign(message: ReflectMessage, [field, ...rest]: DescField[], text: string): void {
  if (!field) return;
  if (rest.length > 0) {
    const inner = message.get(field) as ReflectMessage;
    assign(inner, rest, text);
    message.set(field, inner);
    return;
  }
  const value = parseValue(message.desc, field, text);
  if (field.fieldKind === "list") message.get(field).add(value);
  else message.set(field, value);
}

function fromBody(route: Route, { body, contentType }: HttpParts, registry?: Registry): Message {
  const { input } = route.method;
  const field = route.body === "*" ? undefined : route.body;
  if (!route.body && body.length > 0) throw new Error(`${route.text} takes none`);
  if (route.body && (field ? field.message : input)?.typeName === httpBodyType) {
    const raw = { contentType, data: new Uint8Array(body) };
    return create(input, field ? { [field.localName]: raw } : raw);
  }
  if (body.length === 0) return create(input);
  const json = JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(body));
  return fromJson(input, field ? { [field.name]: json } : json, { registry });
}

function addQuery(request: ReflectMessage, route: Route, query: string): void {
  const seen = new Set<string>();
  for (const pair of query.split("&").filter(Boolean)) {
    const [name = "", ...rest] = reading("the query", () =>
      pair.split("=").map((part) => decodeURIComponent(part.replaceAll("+", " "))),
    );
    const isField = request.fields.some((field) => [field.name, field.jsonName].includes(name));
    if (systemParameter.test(name) && !isField) continue;
    reading(`the parameter ${JSON.stringify(name)}`, () => {
      const fields = findFields(request.desc, name);
      const key = fields.map(({ number }) => number).join();
      if (route.body === "*" || route.body === fields[0]) throw new Error("it belongs in the body");
      if (seen.has(key) && fields.at(-1)?.fieldKind !== "list") throw new Error("it is repeated");
      seen.add(key);
      assign(request, fields, rest.join("="));
    });
  }
}

export function buildRequest(route: Route, parts: HttpParts, registry?: Registry): Message {
  const message = reading("the body", () => fromBody(route, parts, registry));
  const request = reflect(route.method.input, message);
  addQuery(request, route, parts.query);
  for (const { name, raw, isOneSegment } of parts.variables) {
    // Among several segments, http.proto leaves an escaped slash as it is.
    const escaped = isOneSegment ? raw : raw.replace(/%(2f)/gi, "%25$1");
    reading(`${name} in the path`, () =>
      assign(request, findFields(request.desc, name), decodeURIComponent(escaped)),
    );
  }
  return message;
}
