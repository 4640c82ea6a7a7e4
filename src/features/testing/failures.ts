// Turns a scripted fault or a handler's error into what the wire would have given.
import { create, toBinary } from "@bufbuild/protobuf";
import { appendHeaders, Code, ConnectError } from "@connectrpc/connect";
import {
  BadRequestSchema,
  ErrorInfoSchema,
  RetryInfoSchema,
} from "../../../gen/google/rpc/error_details_pb.js";
import { gatewayFailure, statusFailure } from "../../core/errors/classify.js";
import type { Failure } from "../../core/errors/failure.js";
import { networkFailure } from "../../core/errors/network-failure.js";
import type { CallClock } from "./call-clock.js";
import type { Fault } from "./fault.js";

/** The status that a server sends for what its handler threw. Unlike a server, it hides nothing. */
export function handlerFailure(thrown: unknown, ...metadata: Headers[]): Failure {
  const error = ConnectError.from(thrown, Code.Internal);
  const received = new ConnectError(
    error.rawMessage,
    error.code,
    appendHeaders(error.metadata, ...metadata),
    undefined,
    error.cause,
  );
  received.details = error.details.map((detail) =>
    "desc" in detail
      ? {
          type: detail.desc.typeName,
          value: toBinary(detail.desc, create(detail.desc, detail.value)),
        }
      : detail,
  );
  return statusFailure(received);
}

function scriptedStatus(fault: Extract<Fault, { type: "status" }>): Failure {
  const { code, message = "a scripted failure", reason, domain, violations, retryAfterMs } = fault;
  const error = new ConnectError(message, code, fault.metadata);
  const { details } = error;
  if (reason || domain) details.push({ desc: ErrorInfoSchema, value: { reason, domain } });
  if (violations) details.push({ desc: BadRequestSchema, value: { fieldViolations: violations } });
  if (retryAfterMs !== undefined) {
    const seconds = BigInt(Math.floor(retryAfterMs / 1000));
    const nanos = Math.floor((retryAfterMs % 1000) * 1e6);
    details.push({ desc: RetryInfoSchema, value: { retryDelay: { seconds, nanos } } });
  }
  details.push(...(fault.details ?? []));
  return handlerFailure(error);
}

/**
 * Makes a fault happen.
 *
 * @param delivered how many messages the attempt has delivered; unset if its handler never started
 */
export function injectFault(fault: Fault, clock: CallClock, delivered?: number): Failure {
  switch (fault.type) {
    case "status":
      return scriptedStatus(fault);
    case "rateLimit":
      return scriptedStatus({
        type: "status",
        code: Code.ResourceExhausted,
        message: "a scripted rate limit",
        retryAfterMs: fault.retryAfterMs ?? 1000,
      });
    case "gateway":
      return gatewayFailure(fault.httpStatus, new Headers(fault.metadata));
    case "network":
      return delivered === undefined
        ? networkFailure("connection refused by the fake", undefined, "unsent")
        : networkFailure("connection reset by the fake");
    case "timeout":
      return clock.timeOut(!delivered);
  }
}
