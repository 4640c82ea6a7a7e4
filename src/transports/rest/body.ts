import {
  type DescField,
  type DescMessage,
  type JsonObject,
  type JsonValue,
  type JsonWriteOptions,
  type Message,
  toJson,
} from "@bufbuild/protobuf";
import type { ReflectMessage } from "@bufbuild/protobuf/reflect";
import { Misfit } from "./binding-mismatch.js";
import { isImplicit } from "./path.js";
import type { Route } from "./routes.js";

/** `google.api.HttpBody`: bytes that go as they are. */
export interface HttpBody extends Message {
  contentType: string;
  data: Uint8Array<ArrayBuffer>;
  extensions?: unknown[];
}

export interface Body {
  type: string;
  content: string | Uint8Array<ArrayBuffer>;
}

/** Whether a body, which is that field or else the whole message, is a `google.api.HttpBody`. */
export function isRaw(whole: DescMessage, field?: DescField): boolean {
  const type = field ? field.fieldKind === "message" && field.message : whole;
  return !!type && type.typeName === "google.api.HttpBody";
}

function rawBody({ contentType, data, extensions }: HttpBody, prefix: string): Body {
  if (extensions?.length) throw new Misfit(`${prefix}extensions`, "cannot be sent over HTTP");
  if (/[^ -~]/.test(contentType))
    throw new Misfit(`${prefix}content_type`, "must be printable ASCII text");
  return { type: contentType || "application/octet-stream", content: data };
}

/** The request's body, without the fields that are in the path. Throws if it cannot be written. */
export function toBody(
  route: Route,
  request: ReflectMessage,
  options: Partial<JsonWriteOptions>,
): Body | undefined {
  const field = route.body === "*" ? undefined : route.body;
  if (!route.body || (field && !request.isSet(field) && !isImplicit(field))) return undefined;
  const source = field?.fieldKind === "message" ? request.get(field) : request;
  if (isRaw(request.desc, field))
    return rawBody(source.message as HttpBody, field ? `${field.name}.` : "");

  const keyOf = (part: DescField): string =>
    options.useProtoFieldName ? part.name : part.jsonName;
  let json: JsonValue | undefined = toJson(source.desc, source.message, options);
  if (field && source === request) {
    const withZeros = (): JsonValue =>
      toJson(request.desc, request.message, { ...options, alwaysEmitImplicit: true });
    json = ((request.isSet(field) ? json : withZeros()) as JsonObject)[keyOf(field)];
  }
  for (const fields of route.fields) {
    if (field && fields[0] !== field) continue;
    const keys = fields.slice(field ? 1 : 0).map(keyOf);
    const last = keys.pop();
    const parent = keys.reduce((outer, key) => Object(outer)[key], json);
    if (last) delete Object(parent)[last];
  }
  return { type: "application/json", content: JSON.stringify(json) };
}
