// Numbers in fields of any numeric type.
import { type DescField, ScalarType } from "@bufbuild/protobuf";
import type { ReflectMessage } from "@bufbuild/protobuf/reflect";

export function isNumeric(field: DescField): boolean {
  const others = [ScalarType.STRING, ScalarType.BYTES, ScalarType.BOOL];
  return field.fieldKind === "scalar" && !others.includes(field.scalar);
}

export function numberIn(message: ReflectMessage, field: DescField): number | undefined {
  return isNumeric(field) ? Number(message.get(field)) : undefined;
}

/** Does nothing to a field that holds no number. */
export function setNumber(message: ReflectMessage, field: DescField, value: number | bigint): void {
  if (!isNumeric(field)) return;
  const isLong = ScalarType[field.scalar as ScalarType].endsWith("64");
  message.set(field, isLong ? BigInt(value) : Number(value));
}
