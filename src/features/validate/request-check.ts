import {
  create,
  createRegistry,
  type DescFile,
  type DescMessage,
  toBinary,
} from "@bufbuild/protobuf";
import { nestedTypes } from "@bufbuild/protobuf/reflect";
import type * as protovalidate from "@bufbuild/protovalidate";
import { Code } from "@connectrpc/connect";
import { recordOf } from "../../core/base/guards.js";
import { addWithImports } from "../../core/base/imported-files.js";
import type { RequestInput } from "../../core/call/request.js";
import { failure } from "../../core/errors/failure.js";
import type { ValidationOptions } from "./options.js";

/** Throws a `Failure` unless the message keeps its rules. */
export type RequestCheck = (schema: DescMessage, request: RequestInput) => void;

/** Loads the optional peer on demand, so that its absence can be explained. */
async function loadLibrary(): Promise<typeof protovalidate> {
  try {
    return await import("@bufbuild/protovalidate");
  } catch (error) {
    throw failure(
      `protokeel/validate cannot load the package @bufbuild/protovalidate (${recordOf(error).code ?? error}); install it with "npm install @bufbuild/protovalidate@1"`,
      Code.InvalidArgument,
      { cause: error },
    );
  }
}

/** The extensions that a file can see. A predefined rule is one. */
function extensionsOf(file: DescFile) {
  const files = new Set<DescFile>();
  addWithImports(files, file);
  return [...files].flatMap((each) =>
    [...nestedTypes(each)].filter(({ kind }) => kind === "extension"),
  );
}

export async function loadRequestCheck({
  registry,
  failFast,
}: ValidationOptions): Promise<RequestCheck> {
  const { createValidator, violationsToProto } = await loadLibrary();
  const validators = new WeakMap<DescFile, protovalidate.Validator>();
  return (schema, request) => {
    const validator =
      validators.get(schema.file) ??
      createValidator({
        registry: createRegistry(...extensionsOf(schema.file), registry ?? createRegistry()),
        failFast,
      });
    validators.set(schema.file, validator);
    const { kind, error, violations } = validator.validate(schema, create(schema, request));
    if (kind === "valid") return;
    if (kind === "error") {
      const what = error.name === "CompilationError" ? "does not compile" : "cannot be evaluated";
      const message = `a rule of ${schema.typeName} ${what}: ${error.message}`;
      throw failure(message, Code.InvalidArgument, { cause: error });
    }
    // In the form that a server sends, so that the same code reads both.
    const [detail, detailSchema] = violationsToProto(violations);
    throw failure(error.message, Code.InvalidArgument, {
      details: [{ type: detailSchema.typeName, value: toBinary(detailSchema, detail) }],
      cause: error,
    });
  };
}
