// Reads an operation from JSON. Binary keeps an `Any` packed, but JSON needs its type at once.
import {
  create,
  createRegistry,
  type DescFile,
  type DescMessage,
  fromJson,
  type JsonReadOptions,
  type JsonValue,
} from "@bufbuild/protobuf";
import { type Any, AnySchema } from "@bufbuild/protobuf/wkt";
import { file_google_rpc_error_details } from "../../../gen/google/rpc/error_details_pb.js";
import { itemsOf, recordOf, textOf } from "../../core/base/guards.js";
import { type KnownTypes, knownTypes } from "../../core/json/known-types.js";
import { exactValue, type Json, jsonReaders } from "../../core/json/parse-message.js";
import type { OperationMessage } from "./message.js";

/** By the schema of `google.longrunning.Operation`. Each API's generated code may have its own. */
const expected = new WeakMap<DescMessage, KnownTypes>();

/** Lets operations in JSON hold the types of these files, and Google's standard error details. */
export function expectTypes(schema: DescMessage, files: readonly DescFile[]): void {
  const types = expected.get(schema) ?? knownTypes();
  expected.set(schema, types);
  for (const file of [file_google_rpc_error_details, ...files]) types.learn(file);
  jsonReaders.set(schema, (json, options) => {
    const registry = createRegistry(types.registry, options.registry ?? createRegistry());
    return readOperation(schema, json, { ...options, registry });
  });
}

/** An operation outlives metadata or an error detail that cannot be read (L2). */
function readOperation(
  schema: DescMessage,
  json: Json,
  options: Partial<JsonReadOptions>,
): OperationMessage {
  const value = copyOf(exactValue(schema, json, options.registry));
  const { metadata, error } = recordOf(value);
  const metadataStandIn = takeUnreadable(recordOf(metadata), options);
  const detailStandIns = itemsOf(recordOf(error).details).map((detail) =>
    takeUnreadable(recordOf(detail), options),
  );
  const operation = fromJson(schema, value, options) as OperationMessage;
  if (metadataStandIn) operation.metadata = metadataStandIn;
  if (operation.result.case === "error") {
    const status = operation.result.value;
    status.details = status.details.map((detail, i) => detailStandIns[i] ?? detail);
  }
  return operation;
}

/** React Native has no `structuredClone`. */
function copyOf(value: JsonValue): JsonValue {
  return JSON.parse(JSON.stringify(value));
}

/** Empties an `Any` that names its type and cannot be read, and gives a stand-in for it. */
function takeUnreadable(
  packed: Record<string, unknown>,
  options: Partial<JsonReadOptions>,
): Any | undefined {
  const typeUrl = textOf(packed["@type"]);
  if (!typeUrl) return undefined;
  try {
    fromJson(AnySchema, packed as JsonValue, options);
    return undefined;
  } catch {
    for (const key of Object.keys(packed)) delete packed[key];
    // This byte is no message. With none, unpacking would give an empty one.
    return create(AnySchema, { typeUrl, value: Uint8Array.of(0xff) });
  }
}
