import { statSync } from "node:fs";
import {
  clone,
  create,
  createFileRegistry,
  type DescFile,
  type DescService,
  equals,
  type FileRegistry,
} from "@bufbuild/protobuf";
import {
  type FileDescriptorProto,
  FileDescriptorProtoSchema,
  FileDescriptorSetSchema,
} from "@bufbuild/protobuf/wkt";
import { messageOf } from "../../core/errors/failure.js";
import { InputError } from "../files/input-error.js";
import { wellKnownFiles } from "./any-types.js";
import { findCommonProto, isCommon } from "./common-protos.js";
import { type Compiled, compile } from "./compile.js";
import { isMarkedImport, readDescriptorSet } from "./descriptor-set.js";
import { findWorkspace, joinWorkspaces } from "./workspace.js";

/** The protos of an API. */
export interface Schema {
  /** Every file, imports too. Each comes after those that it imports. */
  registry: FileRegistry;
  /** The API's own files, by name. */
  files: DescFile[];
  /** The services of those files. */
  services: DescService[];
  /** Where a file is, as the user would write it. */
  pathOf(file: DescFile): string;
}

/**
 * Reads one INPUT or several as one API. Each is a folder of protos, one file, or a descriptor set.
 *
 * @param importPaths further folders from which imports start
 */
export function loadSchema(input: string | string[], importPaths: string[] = []): Schema {
  const inputs = [input].flat();
  for (const path of [...inputs, ...importPaths]) {
    try {
      statSync(path);
    } catch (error) {
      throw InputError.ofFile(path, "cannot be read", error);
    }
  }
  const sets = inputs.filter((path) => statSync(path).isFile() && !path.endsWith(".proto"));
  const sources = inputs.filter((path) => !sets.includes(path));
  const parts = sets.map(readSet);
  if (sources.length > 0) parts.push(compileSources(sources, importPaths));
  const own = parts.flatMap((part) => part.own);
  const protos = joinProtos(parts);
  return schemaOf([...commonImportsOf(protos), ...protos], own, parts.at(-1)?.paths);
}

/** What one descriptor set holds, or all the sources. */
interface Part extends Partial<Compiled> {
  input: string;
  protos: FileDescriptorProto[];
  /** The names of the files that are not only imported. */
  own: string[];
}

function readSet(input: string): Part {
  const protos = readDescriptorSet(input);
  const own = protos.filter((proto) => !isMarkedImport(proto)).map(({ name }) => name);
  return { input, protos, own };
}

function compileSources(inputs: string[], importPaths: string[]): Part {
  const workspaces = inputs.map((input) => {
    const workspace = findWorkspace(input, importPaths);
    if (workspace.files.size === 0) throw new InputError(`${input}: has no .proto files`);
    return workspace;
  });
  const workspace = joinWorkspaces(workspaces);
  return { input: inputs.join(", "), ...compile(workspace), own: [...workspace.files.keys()] };
}

/** Parts may share a file, but two different files of one name would hide one another. */
function joinProtos(parts: Part[]): FileDescriptorProto[] {
  const meaningOf = (proto: FileDescriptorProto): FileDescriptorProto => ({
    ...proto,
    sourceCodeInfo: undefined,
  });
  const byName = new Map<string, { input: string; proto: FileDescriptorProto }>();
  for (const { input, protos } of parts) {
    for (const proto of protos) {
      const twin = byName.get(proto.name);
      if (
        twin &&
        twin.input !== input &&
        !isCommon(proto.name) &&
        !equals(FileDescriptorProtoSchema, meaningOf(twin.proto), meaningOf(proto))
      )
        throw new InputError(
          `${twin.input} and ${input} each have a ${proto.name}, and the two differ`,
        );
      byName.set(proto.name, { input, proto });
    }
  }
  return [...byName.values()].map(({ proto }) => proto);
}

/** The common protos that a set imports and leaves out, as protoc does unless asked. */
function commonImportsOf(protos: FileDescriptorProto[]): FileDescriptorProto[] {
  const have = new Set(protos.map(({ name }) => name));
  const lacking = protos.flatMap(({ dependency }) => dependency).filter((name) => !have.has(name));
  const files = lacking.flatMap((name): [string, string][] => {
    const path = findCommonProto(name);
    return path ? [[name, path]] : [];
  });
  const compiled = files.length > 0 ? compile({ files: new Map(files), roots: [] }).protos : [];
  return compiled.filter(({ name }) => !have.has(name));
}

/** @param own the names of the files that were asked for; copies of common protos among them do not count */
export function schemaOf(
  protos: FileDescriptorProto[],
  own: string[],
  paths = new Map<string, string>(),
): Schema {
  let registry: FileRegistry;
  const particular = own.filter((name) => !isCommon(name));
  const names = [...new Set(particular.length > 0 ? particular : own)].sort();
  try {
    registry = createFileRegistry(
      create(FileDescriptorSetSchema, { file: inOrder(protos, names) }),
    );
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`the descriptors do not fit together: ${messageOf(error)}`);
  }
  const files = names.map((name) => registry.getFile(name) as DescFile);
  return {
    registry,
    files,
    services: files.flatMap(({ services }) => services),
    pathOf: ({ proto }) => paths.get(proto.name) ?? proto.name,
  };
}

/** The named files first, each after its imports, so that the order does not depend on the compiler. */
function inOrder(protos: FileDescriptorProto[], first: string[]): FileDescriptorProto[] {
  const left = new Map([...wellKnownProtos(), ...protos].map((proto) => [proto.name, proto]));
  const known = new Set(left.keys());
  const ordered: FileDescriptorProto[] = [];
  const add = (name: string): void => {
    const proto = left.get(name);
    if (!proto || !left.delete(name)) return;
    for (const wanted of proto.dependency) {
      if (!known.has(wanted)) {
        throw new InputError(
          `${name} imports ${wanted}, which is not in the descriptor set; build it with its imports (protoc --include_imports)`,
        );
      }
      add(wanted);
    }
    ordered.push(proto);
  };
  for (const name of [...first, ...protos.map((proto) => proto.name).sort()]) add(name);
  return ordered;
}

function wellKnownProtos(): FileDescriptorProto[] {
  return wellKnownFiles.map(({ proto, dependencies }) =>
    Object.assign(clone(FileDescriptorProtoSchema, proto), {
      dependency: dependencies.map((file) => file.proto.name),
    }),
  );
}
