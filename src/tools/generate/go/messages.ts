// The message code, and the Go names of what is in it.
import {
  create,
  type DescEnum,
  type DescField,
  type DescFile,
  type DescMessage,
  ScalarType,
} from "@bufbuild/protobuf";
import { type FileDescriptorProto, FileOptionsSchema } from "@bufbuild/protobuf/wkt";
import type { Api } from "../api.js";
import { rootFiles, withoutOptions } from "../descriptors.js";
import type { Files, TargetOptions } from "../target.js";
import { pluginRequest, runPlugin } from "../tools.js";
import { checkImports, chosenPackage, publishedPackage } from "./imported.js";
import { assignPackages } from "./packages.js";
import { commentText, type GoFile, type GoPackage } from "./syntax.js";

/** The names of an SDK's module and of its root package. */
export interface Module {
  path: string;
  name: string;
}

export interface Messages {
  files: Files;
  /** The packages that the SDK imports for protos that it does not carry. */
  imported: GoPackage[];
  packageOf(file: DescFile): GoPackage;
  /** A message's or an enum's type, or a list's or a map's getter, without its package. */
  nameOf(element: DescMessage | DescEnum | DescField): string;
  /** The variable that holds a file's descriptor, without its package. */
  descriptorOf(file: DescFile): string;
}

function mendComments(proto: FileDescriptorProto): void {
  const mend = (text: string): string => text.split("\n").map(commentText).join("\n");
  for (const at of proto.sourceCodeInfo?.location ?? []) {
    if (at.leadingComments) at.leadingComments = mend(at.leadingComments);
    if (at.trailingComments) at.trailingComments = mend(at.trailingComments);
    at.leadingDetachedComments = at.leadingDetachedComments.map(mend);
  }
}

export function generateMessages(
  api: Api,
  module: Module,
  goImports: TargetOptions["goImports"],
  protogo: string,
): Messages {
  checkImports(api, goImports);
  const protos = withoutOptions(api);
  const foreign = new Map<string, GoPackage>();
  for (const proto of protos) {
    const found = chosenPackage(proto, goImports) ?? publishedPackage(proto);
    if (found) foreign.set(proto.name, found);
  }
  // What only an imported file needs comes with that file.
  const needed = new Set(rootFiles(api).map(({ proto }) => proto.name));
  for (const { name, dependency, service } of [...protos].reverse()) {
    if (needed.has(name) && (!foreign.has(name) || service.length > 0))
      for (const other of dependency) needed.add(other);
  }
  const own = protos.filter(({ name }) => !foreign.has(name));
  const packages = new Map([...foreign, ...assignPackages(own, module.path, module.name)]);
  const carried = own.map(({ name }) => name).filter((name) => needed.has(name));

  // Go registers a file by its path, and another SDK may have a service.proto too.
  const registered = (name: string): string =>
    foreign.has(name) ? name : `${module.path}/${name}`;
  for (const proto of protos) {
    const { path, name } = packages.get(proto.name) as GoPackage;
    proto.options ??= create(FileOptionsSchema);
    proto.options.goPackage = `${path};${name}`;
    proto.name = registered(proto.name);
    proto.dependency = proto.dependency.map(registered);
    mendComments(proto);
  }
  const request = pluginRequest(protos, carried.map(registered), `module=${module.path}`);
  const files = runPlugin(protogo, request);
  const names: Record<"files" | "elements", Record<string, string>> = JSON.parse(
    files.get("names.json") as string,
  );
  files.delete("names.json");
  return {
    files,
    imported: [...foreign].filter(([name]) => needed.has(name)).map(([, found]) => found),
    packageOf: ({ proto }) => packages.get(proto.name) as GoPackage,
    nameOf: (element) =>
      names.elements[
        element.kind === "field" ? `${element.parent.typeName}.${element.name}` : element.typeName
      ] as string,
    descriptorOf: ({ proto }) => names.files[registered(proto.name)] as string,
  };
}

const scalarTypes: Record<ScalarType, string> = {
  [ScalarType.DOUBLE]: "float64",
  [ScalarType.FLOAT]: "float32",
  [ScalarType.INT64]: "int64",
  [ScalarType.UINT64]: "uint64",
  [ScalarType.INT32]: "int32",
  [ScalarType.FIXED64]: "uint64",
  [ScalarType.FIXED32]: "uint32",
  [ScalarType.BOOL]: "bool",
  [ScalarType.STRING]: "string",
  [ScalarType.BYTES]: "[]byte",
  [ScalarType.UINT32]: "uint32",
  [ScalarType.SFIXED32]: "int32",
  [ScalarType.SFIXED64]: "int64",
  [ScalarType.SINT32]: "int32",
  [ScalarType.SINT64]: "int64",
};

/** Spells the Go type of a message, an enum or a scalar in a file. */
export function goType(
  type: DescMessage | DescEnum | ScalarType,
  messages: Messages,
  file: GoFile,
): string {
  if (typeof type === "number") return scalarTypes[type];
  const name = file.use(messages.packageOf(type.file), messages.nameOf(type));
  return type.kind === "message" ? `*${name}` : name;
}
