import type { Registry } from "@bufbuild/protobuf";
import { Code, ConnectError } from "@connectrpc/connect";
import { codeFromString } from "@connectrpc/connect/protocol-connect";
import type { Failure } from "../errors/failure.js";
import { statusFailure } from "../wire/classify.js";
import { detailsFromJson } from "./details.js";

export function textOf(value: unknown): string | undefined {
  return typeof value === "string" && value ? value : undefined;
}

function toCode(value: unknown): Code | undefined {
  if (typeof value === "number") return value in Code ? value : undefined;
  const code = codeFromString(textOf(value)?.toLowerCase().replace("cancelled", "canceled") ?? "");
  // Connect looks the name up in a plain object, which also has a "constructor".
  return typeof code === "number" ? code : undefined;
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
): Failure | undefined {
  const outer = Object(Array.isArray(json) ? json[0] : json);
  const status = Object(outer.error) === outer.error ? outer.error : outer;
  const code = toCode(status.grpc_code ?? status.grpcCode ?? textOf(status.status) ?? status.code);
  if (!code) return undefined;
  const error = new ConnectError(
    textOf(status.message) ?? textOf(status.error) ?? "",
    code,
    metadata,
  );
  error.details = detailsFromJson(status.details, registry);
  return statusFailure(error);
}
