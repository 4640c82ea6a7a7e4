import {
  create,
  createFileRegistry,
  createRegistry,
  type DescMessage,
  fromJson,
  type JsonObject,
  type Message,
  merge,
  ScalarType,
} from "@bufbuild/protobuf";
import { reflect } from "@bufbuild/protobuf/reflect";
import { FieldDescriptorProto_Type, FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { file_google_rpc_error_details } from "../../../gen/google/rpc/error_details_pb.js";
import type { Content } from "../../../gen/protokeel/conformance/v1/case_pb.js";
import { file_protokeel_conformance_v1_service } from "../../../gen/protokeel/conformance/v1/service_pb.js";
import { propertyOf } from "../../core/base/guards.js";

/** A message that no client has, as when a server is newer than its SDK. */
const stranger = create(FileDescriptorProtoSchema, {
  name: "stranger.proto",
  package: "protokeel.stranger",
  syntax: "proto3",
  messageType: [
    {
      name: "Stranger",
      field: [
        { name: "text", jsonName: "text", number: 1, type: FieldDescriptorProto_Type.STRING },
      ],
    },
  ],
});

/** The types that a `google.protobuf.Any` in a case may hold. */
export const registry = createRegistry(
  file_protokeel_conformance_v1_service,
  file_google_rpc_error_details,
  createFileRegistry(stranger, () => undefined),
);

/** Builds the message that a case describes. */
export function toMessage(schema: DescMessage, content: Partial<Content> = {}): Message {
  const { text, paddingBytes = 0, fields = {} } = content;
  const message = create(schema, { text, padding: "x".repeat(paddingBytes) });
  // A case file's scalars are all text, which protobuf's JSON takes for anything but a boolean.
  const typed: JsonObject = { ...fields };
  for (const { name, scalar } of schema.fields) {
    if (scalar === ScalarType.BOOL && /^(true|false)$/.test(`${fields[name]}`))
      typed[name] = fields[name] === "true";
  }
  merge(schema, message, fromJson(schema, typed, { registry }));
  return message;
}

/** A string field of a message, by its name in the proto. */
export function stringField(
  schema: DescMessage,
  message: Message | undefined,
  name: string,
): string | undefined {
  const field = schema.fields.find((candidate) => candidate.name === name);
  if (field?.oneof && message) {
    const fields = reflect(schema, message);
    return fields.isSet(field) ? String(fields.get(field)) : undefined;
  }
  const value = field && propertyOf(message, field.localName);
  return value === undefined ? undefined : String(value);
}
