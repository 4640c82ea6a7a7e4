import type { DescField, DescMessage, ScalarType } from "@bufbuild/protobuf";

/** Whether a message stands for any JSON. */
export function isFreeJson({ typeName }: DescMessage): boolean {
  return /^google\.protobuf\.(Struct|Value|ListValue)$/.test(typeName);
}

/** Whether a message is written in JSON as one string, number or boolean. */
export function isScalarLike({ typeName }: DescMessage): boolean {
  return /^google\.protobuf\.(Timestamp|Duration|FieldMask|(Double|Float|U?Int\d\d|Bool|String|Bytes)Value)$/.test(
    typeName,
  );
}

export function isAny({ typeName }: DescMessage): boolean {
  return typeName === "google.protobuf.Any";
}

/** Whether its JSON is not an object of its fields. An `Any` then has it under "value". */
export function hasOwnForm(schema: DescMessage): boolean {
  return isFreeJson(schema) || isScalarLike(schema) || isAny(schema);
}

/** The type of a field's values, looking through a wrapper such as `BoolValue`. */
export function scalarOf(field: DescField): ScalarType | undefined {
  const isWrapper = field.message?.name.endsWith("Value") && isScalarLike(field.message);
  return isWrapper ? field.message?.fields[0]?.scalar : field.scalar;
}
