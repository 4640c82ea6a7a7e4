// The API's errors, with the details of AIP-193.
import { getOption } from "@bufbuild/protobuf";
import { Code, ConnectError } from "@connectrpc/connect";
import type { ReasonOf } from "protokeel";
import { BadRequestSchema, ErrorInfoSchema } from "../../gen/google/rpc/error_details_pb.js";
import { type ErrorReason, ErrorReasonSchema } from "../../gen/orders/v1/orders_pb.js";
import { reasons } from "../../gen/protokeel/v1/options_pb.js";

const { domain } = getOption(ErrorReasonSchema, reasons);

/** Throws if any field has a problem. */
export function badRequest(problems: Record<string, string | false>): void {
  const fieldViolations = Object.entries(problems).flatMap(([field, description]) =>
    description ? { field, description } : [],
  );
  if (fieldViolations.length === 0) return;
  throw new ConnectError("the request is not valid", Code.InvalidArgument, undefined, [
    { desc: BadRequestSchema, value: { fieldViolations } },
  ]);
}

/** An error with one of the reasons that the proto declares. */
export function refusal(
  reason: ReasonOf<typeof ErrorReason>,
  message: string,
  code: Code,
): ConnectError {
  return new ConnectError(message, code, undefined, [
    { desc: ErrorInfoSchema, value: { reason, domain } },
  ]);
}
