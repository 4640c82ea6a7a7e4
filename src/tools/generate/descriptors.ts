// Prepares descriptors for a language's own message generator.
import { clone, type DescFile } from "@bufbuild/protobuf";
import { nestedTypes } from "@bufbuild/protobuf/reflect";
import { type FileDescriptorProto, FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { propertyOf } from "../../core/base/guards.js";
import { isWellKnown } from "../schema/common-protos.js";
import { plainText } from "../schema/source.js";
import type { Api } from "./api.js";

/** The API's own files, and those that have its other services or the types of its operations. */
export function rootFiles({ schema, services }: Api): DescFile[] {
  const operations = services.flatMap(({ methods }) => methods.map(({ operation }) => operation));
  const types = operations.flatMap((types) => [types?.result, types?.progress]);
  const files = [
    ...schema.files,
    ...services.map(({ desc }) => desc.file),
    ...types.flatMap((type) => type?.file ?? []),
  ];
  return [...new Map(files.map((file) => [file.proto.name, file])).values()];
}

/** These files and those that they reach, each after its imports. */
export function withImports(
  roots: DescFile[],
  importsOf: (file: DescFile) => DescFile[] = (file) => file.dependencies,
): DescFile[] {
  const seen = new Set<string>();
  const visit = (file: DescFile): DescFile[] => {
    if (seen.has(file.proto.name)) return [];
    seen.add(file.proto.name);
    return [...importsOf(file).flatMap(visit), file];
  };
  return roots.flatMap(visit);
}

/** A copy that is safe to change, with plain comments and without buf's own marks. */
export function copyOf(file: DescFile): FileDescriptorProto {
  const proto = clone(FileDescriptorProtoSchema, file.proto);
  delete proto.$unknown;
  // The descriptors that protobuf-es has built in leave these out.
  proto.dependency = file.dependencies.map((imported) => imported.proto.name);
  for (const at of proto.sourceCodeInfo?.location ?? []) {
    if (at.leadingComments) at.leadingComments = plainText(at.leadingComments);
    if (at.trailingComments) at.trailingComments = plainText(at.trailingComments);
    at.leadingDetachedComments = at.leadingDetachedComments.map(plainText);
  }
  return proto;
}

/** The files whose types a file uses, as against those that it imports only for options. */
function typeImports(file: DescFile): DescFile[] {
  const used = [...nestedTypes(file)].flatMap((type) => {
    if (type.kind === "service") return type.methods.flatMap((m) => [m.input, m.output]);
    if (type.kind === "message") return type.fields.map((field) => field.message ?? field.enum);
    return type.kind === "extension" ? [type.extendee, type.message ?? type.enum] : [];
  });
  const files = new Set(used.flatMap((type) => (type && type.file !== file ? type.file : [])));
  return [...files].sort((a, b) => (a.proto.name < b.proto.name ? -1 : 1));
}

function dropUnknownFields(value: unknown): void {
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) return;
  // A language's own features are extensions too, and change what the code means.
  if (propertyOf(value, "$typeName") === "google.protobuf.FeatureSet") return;
  if ("$unknown" in value) delete value.$unknown;
  for (const [key, item] of Object.entries(value)) {
    if (key !== "sourceCodeInfo") dropUnknownFields(item);
  }
}

/**
 * The descriptors for a runtime that reads no options: copies of the API's files and of those whose
 * types they use, each after its imports. Custom options are gone, and so is each import that only
 * served them, such as protokeel/v1/options.proto and google/api/annotations.proto.
 *
 * @param more files to add, unless the API has its own of those names
 */
export function withoutOptions(api: Api, more: DescFile[] = []): FileDescriptorProto[] {
  const importsOf = (file: DescFile): DescFile[] => {
    if (isWellKnown(file.proto.name)) return file.dependencies;
    const features = file.dependencies.filter(({ name }) =>
      /^google\/protobuf\/\w+_features$/.test(name),
    );
    return [...new Set([...typeImports(file), ...features])];
  };
  return withImports([...rootFiles(api), ...more], importsOf).map((file) => {
    const proto = copyOf(file);
    dropUnknownFields(proto);
    proto.dependency = importsOf(file).map((imported) => imported.proto.name);
    proto.publicDependency = [];
    proto.weakDependency = [];
    proto.optionDependency = [];
    return proto;
  });
}
