import type { DescFile } from "@bufbuild/protobuf";

/** Adds a file to a set, with all that it imports. */
export function addWithImports(files: Set<DescFile>, file: DescFile): void {
  files.add(file);
  // A Set's loop also visits what is added during it, so this reaches indirect imports too.
  for (const { dependencies } of files) {
    for (const dependency of dependencies) files.add(dependency);
  }
}
