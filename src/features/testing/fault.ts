import type { DescMethod } from "@bufbuild/protobuf";
import { Code, type ConnectError } from "@connectrpc/connect";
import {
  aBoolean,
  aCount,
  anObject,
  type Check,
  listOf,
  numberRule,
  oneOf,
  refuse,
  rule,
  shape,
} from "../../core/base/check.js";
import { recordOf } from "../../core/base/guards.js";
import type { Violation } from "../../core/errors/details.js";
import { methodName } from "../../core/policy/resolve.js";

/**
 * How one attempt fails. Unless it says otherwise, the handler does not run.
 *
 * @example
 * fake.fail("getOrder", { type: "status", code: Code.NotFound, reason: "ORDER_NOT_FOUND" });
 * fake.fail("createOrder", { type: "network", afterHandler: true }); // the reply is lost
 * fake.fail("watchOrders", { type: "network", afterMessages: 2 });
 */
export type Fault = {
  /** How many attempts in a row fail in this way. It may be `Infinity`. @default 1 */
  times?: number | undefined;
  /** The handler runs, on a stream up to its first message, and its reply is lost. @default false */
  afterHandler?: boolean | undefined;
  /** The stream delivers this many messages, or all if it has fewer, and then fails. */
  afterMessages?: number | undefined;
} & (
  | {
      /** The server answers with an RPC status. */
      type: "status";
      code: Code;
      message?: string | undefined;
      /** Sent as `google.rpc.ErrorInfo`, with `domain`. */
      reason?: string | undefined;
      domain?: string | undefined;
      /** Sent as `google.rpc.BadRequest`. */
      violations?: readonly Violation[] | undefined;
      /** Sent as `google.rpc.RetryInfo`. */
      retryAfterMs?: number | undefined;
      /** Any other details, as `{ desc, value }`. */
      details?: Readonly<ConnectError["details"]> | undefined;
      metadata?: HeadersInit | undefined;
    }
  | {
      /** The connection is refused, or if the handler has started, reset. */
      type: "network";
    }
  | {
      /** The server answers RESOURCE_EXHAUSTED with a delay. */
      type: "rateLimit";
      /** @default 1000 */
      retryAfterMs?: number | undefined;
    }
  | {
      /** A gateway answers with an HTTP status, and perhaps with `Retry-After` in `metadata`. */
      type: "gateway";
      httpStatus: number;
      metadata?: HeadersInit | undefined;
    }
  | {
      /** Nothing comes until the attempt timeout or the deadline, whichever is first. */
      type: "timeout";
    }
);

const text = rule("a string", (value) => typeof value === "string");
const wholeNumber = (least: number, most: number, allowed: string): Check =>
  numberRule(allowed, (value) => Number.isInteger(value) && value >= least && value <= most);
const delay = numberRule("a finite number of 0 or more", (value) => value >= 0);
const code = numberRule("a Code", (value) => value in Code);
const httpStatus = wholeNumber(300, 599, "an HTTP status from 300 to 599");

const fieldsOf: Record<Fault["type"], Record<string, Check>> = {
  status: {
    code,
    message: text,
    reason: text,
    domain: text,
    violations: listOf(shape({ field: text, description: text })),
    retryAfterMs: delay,
    details: listOf(
      rule("{ desc, value }", (value) => recordOf(value).desc ?? recordOf(value).type),
    ),
    metadata: anObject,
  },
  network: {},
  rateLimit: { retryAfterMs: delay },
  gateway: { httpStatus, metadata: anObject },
  timeout: {},
};

export function checkFault(method: DescMethod, fault: Fault): void {
  anObject(fault, "fault");
  const type = oneOf(...Object.keys(fieldsOf));
  type(fault.type, "fault.type");
  shape({
    type,
    times(value, path) {
      if (value !== Infinity) aCount(value, path);
    },
    afterHandler: aBoolean,
    afterMessages: wholeNumber(0, Infinity, "a whole number of 0 or more"),
    ...fieldsOf[fault.type],
  })(fault, "fault");
  if (fault.type === "status") code(fault.code, "fault.code");
  if (fault.type === "gateway") httpStatus(fault.httpStatus, "fault.httpStatus");
  if (fault.afterMessages === undefined) return;
  if (!method.proto.serverStreaming)
    refuse("a method with afterMessages", "a server or bidirectional stream", methodName(method));
  if (fault.afterHandler !== undefined) refuse("a fault", "afterHandler or afterMessages", "both");
}
