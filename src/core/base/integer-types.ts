import { ScalarType } from "@bufbuild/protobuf";

export function is32BitInteger(type: ScalarType): boolean {
  return (
    type === ScalarType.INT32 ||
    type === ScalarType.UINT32 ||
    type === ScalarType.SINT32 ||
    type === ScalarType.FIXED32 ||
    type === ScalarType.SFIXED32
  );
}

export function is64BitInteger(type: ScalarType): boolean {
  return (
    type === ScalarType.INT64 ||
    type === ScalarType.UINT64 ||
    type === ScalarType.SINT64 ||
    type === ScalarType.FIXED64 ||
    type === ScalarType.SFIXED64
  );
}

export function isInteger(type: ScalarType): boolean {
  return is32BitInteger(type) || is64BitInteger(type);
}
