import {
  type DescField,
  type DescMessage,
  type JsonWriteOptions,
  type Message,
  toJson,
} from "@bufbuild/protobuf";
import type { ReflectMessage } from "@bufbuild/protobuf/reflect";
import { propertyOf, recordOf } from "../../core/base/guards.js";
import { BindingMismatch } from "./binding-mismatch.js";
import { isAbsent } from "./path.js";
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
  if (field && field.fieldKind !== "message") return false;
  return (field?.message ?? whole).typeName === "google.api.HttpBody";
}

function rawBody({ contentType, data, extensions }: HttpBody, prefix: string): Body {
  if (extensions?.length)
    throw new BindingMismatch(`${prefix}extensions`, "cannot be sent over HTTP");
  if (/[^ -~]/.test(contentType))
    throw new BindingMismatch(`${prefix}content_type`, "must be printable ASCII text");
  return { type: contentType || "application/octet-stream", content: data };
}

/** The request's body, without the fields that are in the path. Throws if it cannot be written. */
export function toBody(
  route: Route,
  request: ReflectMessage,
  options: Partial<JsonWriteOptions>,
): Body | undefined {
  if (!route.body) return undefined;
  const field = route.body === "*" ? undefined : route.body;
  if (field && isAbsent(request, field)) return undefined;
  if (isRaw(request.desc, field)) {
    const { message } = field?.fieldKind === "message" ? request.get(field) : request;
    return rawBody(message as HttpBody, field ? `${field.name}.` : "");
  }

  const json = field
    ? fieldJson(request, field, options)
    : toJson(request.desc, request.message, options);
  for (const variable of route.variables) {
    const fields = [...variable.parents, variable.field];
    if (field && fields[0] !== field) continue;
    const inBody = field ? fields.slice(1) : fields;
    const keys = inBody.map((step) => jsonKey(step, options));
    deleteAt(json, keys);
  }
  return { type: "application/json", content: JSON.stringify(json) };
}

function jsonKey(field: DescField, options: Partial<JsonWriteOptions>): string {
  return options.useProtoFieldName ? field.name : field.jsonName;
}

function fieldJson(
  request: ReflectMessage,
  field: DescField,
  options: Partial<JsonWriteOptions>,
): unknown {
  if (field.fieldKind === "message")
    return toJson(field.message, request.get(field).message, options);
  // Any other kind can be written only as part of its message, which would leave out a zero.
  const withZero = request.isSet(field) ? options : { ...options, alwaysEmitImplicit: true };
  return propertyOf(toJson(request.desc, request.message, withZero), jsonKey(field, options));
}

function deleteAt(json: unknown, [key, ...rest]: string[]): void {
  if (key === undefined) return;
  if (rest.length > 0) deleteAt(propertyOf(json, key), rest);
  else delete recordOf(json)[key];
}
