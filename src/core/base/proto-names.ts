// Names as protobuf's JSON spells them.
import type { DescField, DescMessage } from "@bufbuild/protobuf";

/** A field by the proto's name or by its JSON name. */
export function fieldNamed(message: DescMessage | undefined, name: string): DescField | undefined {
  return message?.fields.find((field) => field.name === name || field.jsonName === name);
}

/** The name of the type that an `Any`'s URL stands for. */
export function typeNameOf(typeUrl: string): string {
  return typeUrl.slice(typeUrl.lastIndexOf("/") + 1);
}
