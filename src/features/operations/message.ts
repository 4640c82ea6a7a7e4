// Reads a `google.longrunning.Operation` and its `operation_info`.

import {
  type DescMessage,
  type DescMethod,
  fromBinary,
  type Message,
  type MessageShape,
} from "@bufbuild/protobuf";
import type { Any } from "@bufbuild/protobuf/wkt";
import { ConnectError } from "@connectrpc/connect";
import { refuse, rule } from "../../core/base/check.js";
import { typeNameOf } from "../../core/base/proto-names.js";
import { rawOption } from "../../core/base/raw-message.js";
import { protocolFailure, statusFailure } from "../../core/errors/classify.js";

/** The generated `google.longrunning.Operation`, as far as it is needed here. */
export interface OperationMessage extends Message<"google.longrunning.Operation"> {
  name: string;
  done: boolean;
  metadata?: Any;
  result:
    | { case: "response"; value: Any }
    | { case: "error"; value: { code: number; message: string; details: Any[] } }
    | { case: undefined; value?: undefined };
}

/** An operation as last seen. One that was picked up by name has no more than that yet. */
export type Known = Pick<OperationMessage, "name" | "done"> & Partial<OperationMessage>;

/** The extension number of `google.longrunning.operation_info`. */
export const operationInfoNo = 1049;

/** The field of `operation_info` that names each option's type. */
const infoFieldNos = { result: 1, progress: 2 };

/** Checks a schema against the name that `operation_info` gives, which may lack its package. */
export function checkSchema(
  method: DescMethod,
  path: keyof typeof infoFieldNos,
  schema: DescMessage | undefined,
): void {
  rule("a message's schema", () => schema?.kind === "message")(schema, path);
  const named = rawOption(method, operationInfoNo).string(infoFieldNos[path])?.replace(/^\./, "");
  if (named && !`.${schema?.typeName}`.endsWith(`.${named}`))
    refuse(path, `the schema of ${named}`, `${schema?.typeName}`);
}

export function unpack<Schema extends DescMessage>(
  any: Any | undefined,
  schema: Schema,
): MessageShape<Schema> | undefined {
  if (!any || typeNameOf(any.typeUrl) !== schema.typeName) return undefined;
  try {
    return fromBinary(schema, any.value);
  } catch {
    return undefined;
  }
}

/** What an operation that is done has given, if anything. Throws its failure. */
export function responseOf({ result }: Known): Any | undefined {
  if (result?.case !== "error") return result?.value;
  const error = new ConnectError(result.value.message, result.value.code);
  error.details = result.value.details.map((any) => ({
    type: typeNameOf(any.typeUrl),
    value: any.value,
  }));
  throw statusFailure(error);
}

/** The result of an operation that is done. Throws its failure. */
export function resultOf<Schema extends DescMessage>(
  known: Known,
  schema: Schema,
): MessageShape<Schema> {
  const response = responseOf(known);
  // A method with nothing to return may leave even the Empty out.
  const value =
    !response && schema.fields.length === 0
      ? fromBinary(schema, new Uint8Array())
      : unpack(response, schema);
  if (value) return value;
  throw protocolFailure(`the operation is done, and its result is not a ${schema.typeName}`);
}
