import {
  createMutableRegistry,
  createRegistry,
  type DescFile,
  type Registry,
} from "@bufbuild/protobuf";
import { file_google_rpc_error_details } from "../../gen/google/rpc/error_details_pb.js";

/** The types that JSON can name in a `google.protobuf.Any` or an error's details. */
export interface KnownTypes {
  registry: Registry;
  /** Adds those of a file and of all that it imports. */
  learn(file: DescFile): void;
}

/** Starts with the standard error details. The user's own types outrank any that are learnt. */
export function knownTypes(given?: Registry): KnownTypes {
  const registry = createMutableRegistry();
  const files = new WeakSet<DescFile>();
  const add = (file: DescFile): void => {
    if (files.has(file)) return;
    files.add(file);
    file.dependencies.forEach(add);
    for (const type of createRegistry(file)) registry.add(type);
  };
  const learn = (file: DescFile): void => {
    if (files.has(file)) return;
    add(file);
    for (const type of given ?? []) registry.add(type);
  };
  learn(file_google_rpc_error_details);
  return { registry, learn };
}
