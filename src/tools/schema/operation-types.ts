import type { DescMessage, DescMethod, Registry } from "@bufbuild/protobuf";
import { EmptySchema } from "@bufbuild/protobuf/wkt";
import { rawOption } from "../../core/base/raw-message.js";
import { methodName } from "../../core/policy/resolve.js";
import { operationInfoNo } from "../../features/operations/message.js";
import { PolicyError, type PolicyProblem, returnsOperation } from "./method-policy.js";

/** What an operation gives, from its method's `operation_info`. */
export interface OperationTypes {
  result: DescMessage;
  progress?: DescMessage;
}

/** Nothing if the method starts no operation, or does not say of what types. Throws if it names an unknown one. */
export function operationTypes(method: DescMethod, registry: Registry): OperationTypes | undefined {
  if (!returnsOperation(method)) return undefined;
  const problems: PolicyProblem[] = [];
  const find = (no: number, field: string): DescMessage | undefined => {
    const name = rawOption(method, operationInfoNo).string(no);
    if (!name) return undefined;
    // As protobuf looks for a type: in the method's package, and then in each one round it.
    const scope = name.startsWith(".") ? [] : method.parent.file.proto.package.split(".");
    for (let depth = scope.length; depth >= 0; depth--) {
      const typeName = [...scope.slice(0, depth), name].join(".").replace(/^\.+/, "");
      const found = registry.getMessage(typeName);
      if (found) return found;
    }
    // Many APIs name this one without importing it.
    if (name.replace(/^\./, "") === EmptySchema.typeName) return EmptySchema;
    const path = `operation_info.${field}`;
    const problem = `must be a message of these protos, got ${JSON.stringify(name)}`;
    problems.push({
      message: `${path} of ${methodName(method)} ${problem}`,
      remark: `${path} ${problem}`,
    });
    return undefined;
  };
  const result = find(1, "response_type");
  const progress = find(2, "metadata_type");
  if (problems.length > 0) throw new PolicyError(problems);
  return result && { result, progress };
}
