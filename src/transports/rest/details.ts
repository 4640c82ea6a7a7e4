import {
  create,
  type DescMessage,
  fromJson,
  type JsonValue,
  type MessageInitShape,
  type Registry,
  toBinary,
} from "@bufbuild/protobuf";
import { base64Decode } from "@bufbuild/protobuf/wire";
import { BadRequestSchema } from "../../../gen/google/rpc/error_details_pb.js";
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
  return (Array.isArray(list) ? list : []).map((debug: JsonValue): Detail => {
    const { "@type": url, ...fields } = Object(debug);
    const given = url ?? fields.type_url;
    const type = typeof given === "string" ? typeNameOf(given) : "";
    try {
      // The stream errors of grpc-gateway 1 have an Any's own two fields.
      if (!url) return { type, value: base64Decode(fields.value) };
      const schema = registry.getMessage(type) as DescMessage;
      const isWrapped = type.startsWith("google.protobuf.") && "value" in fields;
      const options = { registry, ignoreUnknownFields: true };
      const message = fromJson(schema, isWrapped ? fields.value : fields, options);
      return { type, value: toBinary(schema, message), debug };
    } catch {
      // Its type is unknown or it is malformed. This byte is no message; with none, `findDetails` would find an empty one.
      return { type, value: Uint8Array.of(0xff), debug };
    }
  });
}
