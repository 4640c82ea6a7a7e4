import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { createFileRegistry, fromBinary, fromJsonString } from "@bufbuild/protobuf";
import { BinaryReader } from "@bufbuild/protobuf/wire";
import {
  type FileDescriptorProto,
  type FileDescriptorSet,
  FileDescriptorSetSchema,
} from "@bufbuild/protobuf/wkt";
import { RawMessage } from "../../core/base/raw-message.js";
import { InputError } from "../files/input-error.js";
import { readText } from "../files/read-text.js";

/** Reads a descriptor set or a buf image: binary, gzipped or not, or JSON. */
export function readDescriptorSet(file: string): FileDescriptorProto[] {
  let set: FileDescriptorSet;
  try {
    set = file.endsWith(".json") ? fromText(readText(file)) : fromBytes(readFileSync(file));
    if (set.file.length === 0 || set.file.some(({ name }) => !name))
      throw new Error("it has no files");
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw InputError.ofFile(file, "is neither a .proto file nor a descriptor set", error);
  }
  return set.file;
}

function fromBytes(bytes: Buffer): FileDescriptorSet {
  const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
  const plain = isGzip ? gunzipSync(bytes, { maxOutputLength: 2 ** 30 }) : bytes;
  return fromBinary(FileDescriptorSetSchema, plain);
}

/** JSON names custom options, so reading them takes the set's own extensions: two passes. */
function fromText(text: string): FileDescriptorSet {
  const options = { ignoreUnknownFields: true };
  const registry = createFileRegistry(fromJsonString(FileDescriptorSetSchema, text, options));
  return fromJsonString(FileDescriptorSetSchema, text, { ...options, registry });
}

/** Whether buf marked a file of an image as one that is only imported. */
export function isMarkedImport({ $unknown = [] }: FileDescriptorProto): boolean {
  const marks = $unknown.filter(({ no }) => no === 8042);
  return (
    new RawMessage(marks.map(({ data }) => new BinaryReader(data).bytes())).boolean(1) === true
  );
}
