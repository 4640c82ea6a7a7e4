// Sends a reply that a case spells out, whatever rule of its protocol that breaks.
import { gzipSync } from "node:zlib";
import {
  Fault,
  type Piece,
  type Raw,
  Raw_Framing,
} from "../../../gen/protokeel/conformance/v1/case_pb.js";
import { Protocol } from "../../../gen/protokeel/conformance/v1/driver_pb.js";
import { word } from "../suite/contract.js";
import { envelope } from "./encode.js";
import type { Fields } from "./exchange.js";
import { faults, flushMs } from "./faults.js";
import type { Responder } from "./reply.js";

/** The ways in which a raw reply may end. */
export const rawFaults: readonly Fault[] = [
  Fault.UNSPECIFIED,
  Fault.RESET,
  Fault.CLOSE,
  Fault.RST_NO_ERROR,
  Fault.RST_CANCEL,
  Fault.RST_INTERNAL_ERROR,
];

/** Splits "name: value". Node sends each character of a value as one byte, so the value is given as its UTF-8. */
export function splitLine(line: string): [name: string, value: string] {
  const [, name = "", value = ""] = /^([^:]*): ?(.*)$/s.exec(line) ?? [];
  return [name.toLowerCase(), Buffer.from(value).toString("latin1")];
}

function fieldsOf(lines: readonly string[]): Fields {
  const fields = new Map<string, string | string[]>();
  for (const [name, value] of lines.map(splitLine)) {
    const earlier = fields.get(name);
    fields.set(name, earlier === undefined ? value : [earlier, value].flat());
  }
  return Object.fromEntries(fields);
}

function bytesOf({ content, flags, gzip, times = 1 }: Piece, responder: Responder): Uint8Array {
  const isMessage = content.case === "message";
  const once = isMessage ? responder.serialize(content.value) : Buffer.from(content.value ?? "");
  const plain = Buffer.concat(Array.from({ length: times }, () => once));
  const data = gzip ? gzipSync(plain) : plain;
  const hasEnvelopes = !responder.isBare && responder.protocol !== Protocol.REST;
  const isEnveloped = flags !== undefined || (isMessage && hasEnvelopes);
  return isEnveloped ? envelope(flags ?? 0, data) : data;
}

/** @param pauseMs the wait between the body and the end */
export async function playRaw(raw: Raw, pauseMs: number, responder: Responder): Promise<void> {
  const { exchange } = responder;
  const pieces = raw.body.map((piece) => bytesOf(piece, responder));
  const trailers = responder.protocol === Protocol.GRPC_WEB ? [] : raw.trailers;
  if (trailers.length < raw.trailers.length)
    pieces.push(envelope(0x80, Buffer.from(raw.trailers.map((line) => `${line}\r\n`).join(""))));
  const plain = Buffer.concat(pieces);
  const whole = raw.gzip ? gzipSync(plain) : plain;
  const body = whole.subarray(0, Math.max(0, whole.length - raw.cutBytes));
  const headers: Fields = {
    ...responder.headers(),
    ...(raw.gzip && { "content-encoding": "gzip" }),
    ...(raw.framing === Raw_Framing.LENGTH && { "content-length": `${whole.length}` }),
    ...fieldsOf(raw.headers),
  };
  if (headers["content-type"] === "") delete headers["content-type"];
  if (raw.framing === Raw_Framing.CLOSE) exchange.omitChunks();

  const status = raw.status || 200;
  if (whole.length === 0 && trailers.length === 0 && !raw.fault)
    return exchange.endWithHeaders(headers, status);
  exchange.start(status, headers);
  if (body.length > 0) await exchange.write(body);
  if (raw.fault || pauseMs) await responder.pause(pauseMs || flushMs);
  if (raw.fault) return faults[raw.fault](responder);
  exchange.end(undefined, fieldsOf(trailers));
}

export function describeRaw({ status, fault }: Raw): string {
  return `a raw HTTP ${status || 200}${fault ? `, then fault ${word(Fault, fault)}` : ""}`;
}
