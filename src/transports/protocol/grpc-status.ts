// The status of gRPC and gRPC-Web. Only `grpc-status` decides; the rest adds to it (E6).

import { base64Decode } from "@bufbuild/protobuf/wire";
import { Code, type ConnectError } from "@connectrpc/connect";
import { appendIfValid } from "../../core/base/headers.js";
import { typeNameOf } from "../../core/base/proto-names.js";
import { RawMessage } from "../../core/base/raw-message.js";
import { statusFailure } from "../../core/errors/classify.js";
import type { Failure } from "../../core/errors/failure.js";

/**
 * The failure that some headers or trailers report. There is none if they say OK or have no status.
 *
 * @param header the reply's head, if these are its trailers
 */
export function grpcFailure(fields: Headers, header?: Headers): Failure | undefined {
  const statuses = fields.get("grpc-status")?.split(",") ?? [];
  // A status that is sent twice arrives as a list, and is OK only if all of it is.
  const status = statuses.map((text) => text.trim()).find((text) => !/^0+$/.test(text));
  if (status === undefined) return undefined;
  const isKnown = /^\d+$/.test(status) && Number(status) <= Code.Unauthenticated;
  const { message, details } = readDetails(fields.get("grpc-status-details-bin") ?? "");
  const metadata = new Headers(fields);
  header?.forEach((value, name) => {
    if (!/^grpc-(status|message)/.test(name)) metadata.append(name, value);
  });
  return statusFailure({
    code: isKnown ? Number(status) : Code.Unknown,
    oddStatus: isKnown ? undefined : status,
    rawMessage: percentDecode(fields.get("grpc-message") ?? "") || message,
    details,
    metadata,
  });
}

/** Reads a `google.rpc.Status`, less its code. One that is malformed says nothing. */
function readDetails(base64: string): { message: string; details: ConnectError["details"] } {
  try {
    const status = new RawMessage([base64Decode(base64)]);
    const details = status.messages(3).map((any) => ({
      type: typeNameOf(any.string(1) ?? ""),
      value: any.bytes(2).at(-1) ?? new Uint8Array(),
    }));
    return { message: status.string(2) ?? "", details };
  } catch {
    return { message: "", details: [] };
  }
}

/** Decodes all that can be. Each character of a header stands for a byte, which may be unescaped UTF-8. */
function percentDecode(value: string): string {
  return value.replace(/(%[\da-f]{2}|[\x80-\xff])+/gi, (run) => {
    const bytes = Array.from(run.match(/%..|./gs) ?? [], (byte) =>
      byte.length > 1 ? Number.parseInt(byte.slice(1), 16) : byte.charCodeAt(0),
    );
    return new TextDecoder().decode(Uint8Array.from(bytes));
  });
}

/** Reads the envelope that ends a gRPC-Web reply, and skips any line that is not a header. */
export function parseWebTrailer(bytes: Uint8Array): Headers {
  const trailer = new Headers();
  const text = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  for (const line of text.split("\n")) {
    const colon = line.indexOf(":");
    const value = line.slice(colon + 1).replace(/^[ \t]+|\r$/g, "");
    if (colon > 0) appendIfValid(trailer, line.slice(0, colon).trim(), value);
  }
  return trailer;
}
