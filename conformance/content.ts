import { create, type DescMessage, fromJson, type Message, merge } from "@bufbuild/protobuf";
import type { Content } from "../gen/protokeel/conformance/v1/case_pb.js";

/** Builds the message that a case describes. */
export function toMessage(schema: DescMessage, content: Partial<Content> = {}): Message {
  const { text, paddingBytes, fields = {} } = content;
  const message = create(schema, { text, padding: new Uint8Array(paddingBytes ?? 0) });
  merge(schema, message, fromJson(schema, fields));
  return message;
}

/** A string field of a message, by its name in the proto. */
export function stringField(
  schema: DescMessage,
  message: Message | undefined,
  name: string,
): string | undefined {
  const field = schema.fields.find((candidate) => candidate.name === name);
  const value = field && Object(message)[field.localName];
  return value === undefined ? undefined : String(value);
}
