import type { Registry } from "@bufbuild/protobuf";
import { Code } from "@connectrpc/connect";
import { isRecord, recordOf, textOf } from "../../core/base/guards.js";
import { statusFailure } from "../../core/errors/classify.js";
import type { Failure } from "../../core/errors/failure.js";
import { codeNamed } from "../protocol/connect-status.js";
import { detailsFromJson } from "./details.js";

function toCode(value: unknown): Code | undefined {
  if (typeof value === "number") return value in Code ? value : undefined;
  return codeNamed(textOf(value)?.toLowerCase().replace("cancelled", "canceled"));
}

/** The object that describes an error: the JSON itself, or the one under `error`, in an array for a stream. */
export function errorObject(json: unknown): Record<string, unknown> {
  const outer = recordOf(Array.isArray(json) ? json[0] : json);
  return isRecord(outer.error) ? outer.error : outer;
}

/**
 * Reads an RPC status from JSON, or gives `undefined` if there is none. These are the forms:
 *
 * - Google: `{ error: { code: 404, status: "NOT_FOUND", message, details } }`, in an array for a stream
 * - grpc-gateway, Vanguard and Envoy: `{ code: 5, message, details }`, under `error` in a stream
 * - grpc-gateway 1: `{ code: 5, error: "text" }`, and in a stream `{ error: { grpc_code: 5, message } }`
 */
export function readStatus(
  json: unknown,
  metadata: Headers,
  registry: Registry,
  httpStatus: number,
): Failure | undefined {
  const status = errorObject(json);
  const given = [status.grpc_code, status.grpcCode, textOf(status.status), status.code];
  // Gateways send a status that is no code as a 500, or inside a stream (E6).
  const mayBeOdd = httpStatus === 500 || httpStatus === 200;
  const isOdd = (value: unknown): value is number =>
    mayBeOdd && typeof value === "number" && value !== 0 && value !== httpStatus;
  const code = given.map(toCode).find(Boolean) ?? given.find(isOdd);
  if (!code) return undefined;
  return statusFailure({
    code,
    rawMessage: textOf(status.message) ?? textOf(status.error) ?? "",
    details: detailsFromJson(status.details, registry),
    metadata,
  });
}
