// The status of the Connect protocol. Only an error's `code` decides; the rest adds to it (E6).
import type { JsonValue } from "@bufbuild/protobuf";
import { base64Decode } from "@bufbuild/protobuf/wire";
import { appendHeaders, Code, type ConnectError } from "@connectrpc/connect";
import { codeFromString } from "@connectrpc/connect/protocol-connect";
import { isRecord, itemsOf, recordOf, textOf } from "../../core/base/guards.js";
import { appendIfValid } from "../../core/base/headers.js";
import { protocolFailure, statusFailure } from "../../core/errors/classify.js";
import type { Failure } from "../../core/errors/failure.js";
import { jsonOrNothing } from "./error-body.js";

/** The code that has this name in Connect. */
export function codeNamed(name: unknown): Code | undefined {
  const code = codeFromString(textOf(name) ?? "");
  // Connect looks the name up in a plain object, which also has a "constructor".
  return typeof code === "number" ? code : undefined;
}

/** connect-go writes a code that has no name as "code_5002". */
function oddStatusIn(name: unknown): string | undefined {
  const digits = /^code_(\d+)$/.exec(textOf(name) ?? "")?.[1];
  return Number(digits) > Code.Unauthenticated ? digits : undefined;
}

/** Whether some JSON is Connect's error, and not a gateway's own. */
export function isConnectError(json: unknown): boolean {
  const { code } = recordOf(json);
  return codeNamed(code) !== undefined || oddStatusIn(code) !== undefined;
}

export function connectFailure(error: unknown, metadata: Headers): Failure {
  const { code, message, details } = recordOf(error);
  return statusFailure({
    code: codeNamed(code) ?? Code.Unknown,
    oddStatus: oddStatusIn(code),
    rawMessage: textOf(message) ?? "",
    details: itemsOf(details).flatMap(readDetail),
    metadata,
  });
}

/** Gives the detail, or none if it is malformed. */
function readDetail(json: unknown): ConnectError["details"] {
  const { type, value, debug } = recordOf(json);
  if (typeof type !== "string" || typeof value !== "string") return [];
  try {
    return [{ type, value: base64Decode(value), debug: debug as JsonValue }];
  } catch {
    return [];
  }
}

/** Reads the envelope that ends a stream. Gives its trailers, or throws its failure. */
export function readEndOfStream(bytes: Uint8Array, header: Headers): Headers {
  const end = jsonOrNothing(new TextDecoder().decode(bytes));
  if (!isRecord(end)) throw protocolFailure("its last envelope is not a JSON object");
  const trailer = new Headers();
  for (const [name, values] of Object.entries(recordOf(end.metadata))) {
    for (const value of itemsOf(values)) {
      if (typeof value === "string") appendIfValid(trailer, name, value);
    }
  }
  if (end.error != null) throw connectFailure(end.error, appendHeaders(trailer, header));
  return trailer;
}
