// The messages: protoc-gen-py writes them into the package's `proto`, and this knows its names for them.
import { createHash } from "node:crypto";
import type { DescEnum, DescMessage } from "@bufbuild/protobuf";
import type { FileDescriptorProto } from "@bufbuild/protobuf/wkt";
import { file_google_rpc_error_details } from "../../../../gen/google/rpc/error_details_pb.js";
import { InputError } from "../../files/input-error.js";
import { isWellKnown } from "../../schema/common-protos.js";
import type { Api } from "../api.js";
import { withoutOptions } from "../descriptors.js";
import type { Files, TargetOptions } from "../target.js";
import { pluginRequest } from "../tools.js";
import { mendAnnotations } from "./annotations.js";
import { runProtocGenPy } from "./plugin.js";
import { keywords } from "./reserved.js";
import { module } from "./text.js";

/** The plugin's rule for a name: an underscore after one that is reserved, and "pb_" before one that looks private. */
function escapeName(name: string, isReserved: (bare: string) => boolean): string {
  const escaped = isReserved(name.replace(/_+$/, "")) ? `${name}_` : name;
  return /^(pb)?_/.test(escaped) ? `pb_${escaped}` : escaped;
}

const reservedClasses =
  /^(int|str|bytes|float|bool|list|dict|(has|clear)_field|(to|from)_(binary|json)|desc|self)$/;

/** A type's name inside its module. */
export function className({ name, parent }: DescMessage | DescEnum): string {
  const own = escapeName(name, (bare) => keywords.has(bare) || reservedClasses.test(bare));
  return `${parent ? `${className(parent)}.` : ""}${own.replace(/^ext_/, "pb_ext_")}`;
}

function modulePath(file: string, withHash: boolean): string[] {
  const parts = file
    .replace(/\.proto$/, "")
    .split("/")
    .map((part) => {
      const plain = part.replace(/\W/gu, "_");
      const hash = createHash("sha256").update(part).digest("hex").slice(0, 8);
      const word = (withHash && plain !== part ? `${plain}_${hash}` : plain).replace(/^\d/, "_$&");
      return escapeName(word, (bare) => keywords.has(bare)).replace(/_pb_*$/, "$&_");
    });
  return [...parts.slice(0, -1), `${parts.at(-1)}_pb`];
}

/** The proto files of a package. */
export class Messages {
  /** Those that are generated. protobuf-py has the well-known ones. */
  readonly files: string[];
  readonly #protos: FileDescriptorProto[];
  /** Two files, such as a-b.proto and a_b.proto, would otherwise be one module. */
  readonly #withHash: boolean;

  constructor(api: Api) {
    // In JSON, the details of an operation's error can be read only with their types.
    this.#protos = withoutOptions(api, api.operations ? [file_google_rpc_error_details] : []);
    this.files = this.#protos.map(({ name }) => name).filter((name) => !isWellKnown(name));
    const modules = new Set(this.files.map((name) => modulePath(name, false).join(".")));
    this.#withHash = modules.size < this.files.length;
    // The plugin writes a file's name into a comment as it is.
    const unfit = this.files.find((name) => /\p{Cc}/u.test(name));
    if (unfit)
      throw new InputError(`a proto's name has a control character: ${JSON.stringify(unfit)}`);
  }

  /**
   * The package that has a file's module, and the module's name.
   *
   * @param root how the importer spells the SDK's package, up to and with the last dot
   */
  moduleOf(file: string, root: string): [from: string, name: string] {
    const path = modulePath(file, this.#withHash);
    const top = isWellKnown(file) ? "protobuf.wkt" : `${root}proto`;
    return [[top, ...path.slice(0, -1)].join("."), path.at(-1) as string];
  }

  /** By their paths from the SDK's package. */
  generate(note: TargetOptions["note"]): Files {
    const parameter = this.#withHash ? "escape_module_with_hash" : "";
    const made = runProtocGenPy(pluginRequest(this.#protos, this.files, parameter), note);
    // The plugin leaves this one out if every file is at the root.
    made.set("__init__.py", "");
    return new Map(
      [...made].map(([path, content]) => [
        `proto/${path}`,
        module(path.endsWith("__init__.py") ? [] : [mendAnnotations(content).trimEnd()]),
      ]),
    );
  }
}
