import {
  create,
  type DescMessage,
  fromJson,
  type JsonObject,
  type JsonValue,
  type MessageInitShape,
  type Registry,
  toBinary,
} from "@bufbuild/protobuf";
import { base64Decode } from "@bufbuild/protobuf/wire";
import { BadRequestSchema } from "../../../gen/google/rpc/error_details_pb.js";
import { isRecord } from "../../core/base/guards.js";
import { typeNameOf } from "../../core/base/proto-names.js";
import type { Violation } from "../../core/errors/details.js";

/** An error's detail, as Connect keeps one that it has received. */
export interface Detail {
  type: string;
  value: Uint8Array;
  debug?: JsonValue;
}

export function toDetail<Schema extends DescMessage>(
  schema: Schema,
  init: MessageInitShape<Schema>,
): Detail {
  return { type: schema.typeName, value: toBinary(schema, create(schema, init)) };
}

export function badRequest(violations: readonly Violation[]): Detail {
  const fieldViolations = violations.map(({ field, description }) => ({ field, description }));
  return toDetail(BadRequestSchema, { fieldViolations });
}

/** Turns a status's JSON details into the binary ones that gRPC would have carried. */
export function detailsFromJson(list: unknown, registry: Registry): Detail[] {
  return Array.isArray(list) ? list.map((json) => detailFromJson(json, registry)) : [];
}

function detailFromJson(json: JsonValue, registry: Registry): Detail {
  const { "@type": url, ...fields }: JsonObject = isRecord(json) ? json : {};
  const typeUrl = url ?? fields.type_url;
  const type = typeof typeUrl === "string" ? typeNameOf(typeUrl) : "";
  try {
    // The stream errors of grpc-gateway 1 have an Any's own two fields.
    if (!url && typeof fields.value === "string")
      return { type, value: base64Decode(fields.value) };
    const schema = url ? registry.getMessage(type) : undefined;
    if (schema) return { type, value: encodeDetail(schema, fields, registry), debug: json };
  } catch {
    // A malformed detail is kept like one of an unknown type, and must not hide the error.
  }
  // This byte is no message. With no bytes, `findDetails` would find an empty one.
  return { type, value: Uint8Array.of(0xff), debug: json };
}

function encodeDetail(schema: DescMessage, fields: JsonObject, registry: Registry): Uint8Array {
  // An Any holds a well-known type's own JSON under `value`.
  const wrapped = schema.typeName.startsWith("google.protobuf.") ? fields.value : undefined;
  const json = wrapped === undefined ? fields : wrapped;
  return toBinary(schema, fromJson(schema, json, { registry, ignoreUnknownFields: true }));
}
