import type { DescField, DescMethod, DescService } from "@bufbuild/protobuf";
import { rawOption } from "../base/raw-message.js";
import { checkPolicy, type Policy } from "./policy.js";

/** The extensions `protokeel.v1.method` and `protokeel.v1.service`. */
export const policyNo = 7365001;
/** The extension `google.api.http`. */
export const httpRuleNo = 72295728;
/** The extension `google.api.field_info`. */
const fieldInfoNo = 291403980;
/** `google.api.FieldInfo.Format.UUID4`. */
const uuid4Format = 1;

/** Reads and checks the `protokeel.v1.Policy` option of a service or a method. */
export function policyOption(element: DescService | DescMethod): Policy {
  const option = rawOption(element, policyNo);
  const retry = option.message(3);
  const key = option.message(5);
  const policy = {
    timeoutMs: option.number(1),
    attemptTimeoutMs: option.number(2),
    retry: retry && {
      maxAttempts: retry.number(1),
      initialBackoffMs: retry.number(2),
      maxBackoffMs: retry.number(3),
      backoffMultiplier: retry.number(4),
      codes: retry.enums(5),
    },
    idempotent: option.boolean(4),
    idempotencyKey: key && { header: key.string(1), field: key.string(2) },
    scopes: option.strings(6),
    public: option.boolean(7),
    // Only whether they are set; `featurePolicy` reads them.
    hedging: option.message(8),
    resumption: option.message(9),
  };
  checkPolicy(policy, `${element}: option`);
  return policy as Policy;
}

/** What the standard annotations of a method say about repeating it (P3, I1). */
export function impliedPolicy(method: DescMethod): Policy {
  const getPath = rawOption(method, httpRuleNo).string(2);
  const isGet = getPath !== undefined;
  const hasRequestId = method.input.fields.some(isRequestId);
  return {
    // Both levels other than IDEMPOTENCY_UNKNOWN (0) are safe.
    idempotent: method.idempotency > 0 || isGet || undefined,
    idempotencyKey: hasRequestId ? { field: "request_id" } : undefined,
  };
}

/** Whether a field is AIP-155's request id, by which a server knows a repeat. */
function isRequestId(field: DescField): boolean {
  if (field.name !== "request_id") return false;
  const format = rawOption(field, fieldInfoNo).number(1);
  return format === uuid4Format;
}
