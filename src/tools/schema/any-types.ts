// The types that a `google.protobuf.Any` may hold, whether or not an API's protos import them.
import { createRegistry, type DescFile, type Registry } from "@bufbuild/protobuf";
import * as wkt from "@bufbuild/protobuf/wkt";
import { file_google_rpc_error_details } from "../../../gen/google/rpc/error_details_pb.js";
import { propertyOf } from "../../core/base/guards.js";

function isFile(value: unknown): value is DescFile {
  return propertyOf(value, "kind") === "file";
}

/** Every file of google/protobuf that the protobuf runtime has built in. */
export const wellKnownFiles: readonly DescFile[] = Object.values<unknown>(wkt).filter(isFile);

/** Google's standard details of an error. */
export const errorDetailTypes: Registry = createRegistry(file_google_rpc_error_details);

/** An API's own types, which outrank the others, with the error details and the well-known types. */
export function anyTypes(own: Registry, wellKnown: readonly DescFile[] = wellKnownFiles): Registry {
  return createRegistry(...wellKnown, errorDetailTypes, own);
}
