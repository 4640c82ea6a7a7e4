import { createRegistry, type DescFile, type Registry } from "@bufbuild/protobuf";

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
      files.add(file);
      // A Set's loop also visits what is added during it, so this reaches indirect imports too.
      for (const { dependencies } of files) {
        for (const dependency of dependencies) files.add(dependency);
      }
      this.registry = createRegistry(...files, given);
    },
  };
}
