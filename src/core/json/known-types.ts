import { createRegistry, type DescFile, type Registry } from "@bufbuild/protobuf";
import { addWithImports } from "../base/imported-files.js";

/** The types that JSON can name in a `google.protobuf.Any` or an error's details. */
export interface KnownTypes {
  /** `learn` replaces it. */
  registry: Registry;
  /** Adds those of a file and of all that it imports. */
  learn(file: DescFile): void;
}

/** @param given the user's own types, which outrank any that are learnt */
export function knownTypes(given: Registry = createRegistry()): KnownTypes {
  const files = new Set<DescFile>();
  return {
    registry: given,
    learn(file) {
      if (files.has(file)) return;
      addWithImports(files, file);
      this.registry = createRegistry(...files, given);
    },
  };
}
