import type { DescMessage } from "@bufbuild/protobuf";
import { Code } from "@connectrpc/connect";
import { ErrorInfoSchema, RequestInfoSchema } from "../../../gen/google/rpc/error_details_pb.js";
import { recordOf, textOf } from "../../core/base/guards.js";
import { fieldNamed } from "../../core/base/proto-names.js";
import { statusFailure } from "../../core/errors/classify.js";
import type { Violation } from "../../core/errors/details.js";
import { type Failure, failure } from "../../core/errors/failure.js";
import { badRequest, type Detail, toDetail } from "./details.js";
import type { Route } from "./routes.js";
import { errorObject } from "./status.js";

/** What an API means by an HTTP status. Any other means what it would from a gateway. */
const codesByStatus: Record<number, Code> = {
  400: Code.InvalidArgument,
  404: Code.NotFound,
  405: Code.Unimplemented,
  408: Code.DeadlineExceeded,
  409: Code.Aborted,
  410: Code.NotFound,
  412: Code.FailedPrecondition,
  413: Code.ResourceExhausted,
  416: Code.OutOfRange,
  422: Code.InvalidArgument,
  428: Code.FailedPrecondition,
  499: Code.Canceled,
  500: Code.Internal,
  501: Code.Unimplemented,
};

/** Spells the way to a field with the proto's names, as far as the schema knows them. */
function fieldPath(steps: string[], input: DescMessage): string {
  let message: DescMessage | undefined = input;
  let path = "";
  let isKey = false;
  for (const step of steps) {
    const isIndex = /^\d+$/.test(step);
    if (isKey || isIndex) {
      path += `[${isIndex ? step : JSON.stringify(step)}]`;
      isKey = false;
      continue;
    }
    const field = fieldNamed(message, step);
    const name = field?.name ?? step;
    path = path ? `${path}.${name}` : name;
    message = field?.message;
    isKey = field?.fieldKind === "map";
  }
  return path;
}

/** From RFC 9457's `errors`, RFC 7807's `invalid-params`, `violations`, or `errors` keyed by field. */
function violationItems(problem: Record<string, unknown>): Record<string, unknown>[] {
  const given = problem.errors ?? problem["invalid-params"] ?? problem.violations;
  if (Array.isArray(given)) return given.map(recordOf);
  return Object.entries(recordOf(given)).flatMap(([name, texts]) =>
    [texts].flat().map((detail) => ({ name, detail })),
  );
}

/** The steps to the field that an item names, by a JSON Pointer or by a name such as `items[0].id`. */
function stepsTo(item: Record<string, unknown>, { body }: Route): string[] | undefined {
  const pointer = textOf(item.pointer);
  if (!pointer)
    return textOf(item.name ?? item.field ?? item.parameter)?.match(/[^.[\]]+/g) ?? undefined;
  const escaped = pointer.split("/").slice(1);
  const steps = escaped.map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
  // A pointer starts at the body.
  return body && body !== "*" ? [body.name, ...steps] : steps;
}

function violationsOf(problem: Record<string, unknown>, route: Route): Violation[] {
  return violationItems(problem).flatMap((item) => {
    const steps = stepsTo(item, route);
    const description = textOf(item.detail ?? item.message ?? item.reason) ?? "";
    return steps ? [{ field: fieldPath(steps, route.method.input), description }] : [];
  });
}

/**
 * Reads an error that is the API's own but has only an HTTP status (T4): RFC 9457's problem
 * details, Google's form without its `status`, or any other JSON with a message or a code.
 *
 * @param isProblem its content type says that it is problem details
 * @param bare what the reply means with no such body
 */
export function readProblem(
  json: unknown,
  isProblem: boolean,
  route: Route,
  bare: Failure,
): Failure {
  const { httpStatus = 0, httpBody, metadata } = bare;
  const problem = isProblem ? recordOf(json) : errorObject(json);
  const message = [problem.detail, problem.title, problem.message, problem.error]
    .map(textOf)
    .find(Boolean);
  const type = problem.type === "about:blank" ? undefined : textOf(problem.type);
  const reason = textOf(problem.reason) ?? textOf(problem.code) ?? type;
  // A message and nothing else is how gateways word their own failures.
  const keys = Object.keys(recordOf(json));
  const isGateways = httpStatus >= 500 && keys.length === 1 && keys[0] === "message";
  const isOwn = isProblem || problem.code === httpStatus || ((message || reason) && !isGateways);
  if (json === undefined || !isOwn) return bare;

  const requestId = textOf(problem.requestId ?? problem.request_id);
  const violations = violationsOf(problem, route);
  const details: Detail[] = [];
  if (reason) details.push(toDetail(ErrorInfoSchema, { reason, domain: textOf(problem.domain) }));
  if (requestId) details.push(toDetail(RequestInfoSchema, { requestId }));
  if (violations.length > 0) details.push(badRequest(violations));

  const rawMessage = message ?? bare.rawMessage;
  const code = codesByStatus[httpStatus];
  if (code) {
    const status = statusFailure({ code, rawMessage, metadata, details });
    return Object.assign(status, { httpStatus, httpBody });
  }
  const { kind, retryability, outcomeUnknown, pushbackMs, minDelayMs } = bare;
  const verdict = { kind, retryability, outcomeUnknown, pushbackMs, minDelayMs };
  const gatewayCode = httpStatus === 429 ? Code.ResourceExhausted : bare.code;
  return failure(rawMessage, gatewayCode, { ...verdict, httpStatus, httpBody, metadata, details });
}
