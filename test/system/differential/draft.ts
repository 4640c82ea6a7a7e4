// A valid reply, in parts that a damage can change one at a time, and its bytes.
import { create, toBinary, toJsonString } from "@bufbuild/protobuf";
import { Fault, Raw_Framing, StatusSchema } from "../../../gen/protokeel/conformance/v1/case_pb.js";
import { Codec, HttpVersion, Protocol } from "../../../gen/protokeel/conformance/v1/driver_pb.js";
import { type Note, NoteSchema } from "../../../gen/protokeel/conformance/v1/service_pb.js";
import { Code } from "../../../gen/protokeel/v1/options_pb.js";
import { contentType } from "../../../src/tools/scripted-server/decode.js";
import { connectError, envelope, grpcTrailers } from "../../../src/tools/scripted-server/encode.js";
import { httpStatusOf } from "../../../src/tools/scripted-server/transcode.js";
import { findMethod, type Variant } from "../../../src/tools/suite/contract.js";
import type { Dice } from "./dice.js";

export type Line = [name: string, value: string];

export interface Frame {
  flags: number;
  data: Uint8Array;
}

export interface Draft {
  variant: Variant;
  method: string;
  /** The body is one message or one error, with no envelope. */
  isBare: boolean;
  /** The messages that the server means to send. A success must deliver just these. */
  notes: Note[];
  /** The server means OK, or a damage has left a status that can be read so. */
  maySucceed: boolean;
  /** `fetch` hides this damage, or never asks for what it needs. */
  needsSockets: boolean;
  httpStatus: number;
  headers: Line[];
  frames: Frame[];
  /** gRPC's status, which is in `headers` for a reply of trailers alone. */
  status?: Line[];
  /** Connect's or REST's error, as the members of a JSON object. They may repeat. */
  error?: Line[];
  /** The members of the envelope that ends a Connect stream, besides `error`. */
  end?: Line[];
  /** Changes the envelope that holds the status. */
  changeEnd?: (frame: Frame) => Frame[];
  /** Changes the whole body, given as its envelopes or items. */
  changeBody?: (parts: Uint8Array[]) => Uint8Array;
  gzip: boolean;
  framing: Raw_Framing;
  fault: Fault;
  /** Chooses how many bytes of the body are sent. */
  cut?: (boundaries: number[], length: number) => number;
}

const codes = [
  Code.UNAVAILABLE,
  Code.UNAVAILABLE,
  Code.NOT_FOUND,
  Code.ABORTED,
  Code.RESOURCE_EXHAUSTED,
];

function variantOf(dice: Dice, method: string): Variant {
  const streamsRequests = findMethod(method)?.proto.clientStreaming;
  const protocols = [Protocol.CONNECT, Protocol.CONNECT, Protocol.GRPC, Protocol.GRPC_WEB];
  const protocol = !streamsRequests && dice.chance(0.12) ? Protocol.REST : dice.pick(protocols);
  if (protocol === Protocol.REST)
    return { protocol, codec: Codec.JSON, httpVersion: HttpVersion.HTTP_VERSION_1 };
  const isHttp2 = protocol === Protocol.GRPC || method === "Chat" || dice.chance(0.4);
  return {
    protocol,
    codec: dice.pick([Codec.PROTO, Codec.JSON]),
    httpVersion: isHttp2 ? HttpVersion.HTTP_VERSION_2 : HttpVersion.HTTP_VERSION_1,
  };
}

export function encodeNote({ codec }: Variant, note: Note): Uint8Array {
  return codec === Codec.JSON
    ? Buffer.from(toJsonString(NoteSchema, note))
    : toBinary(NoteSchema, note);
}

const membersOf = (json: object): Line[] =>
  Object.entries(json).map(([name, value]) => [name, JSON.stringify(value)]);

export function validReply(dice: Dice): Draft {
  const method = dice.pick(["Read", "Read", "Read", "Watch", "Watch", "Upload", "Chat"]);
  const variant = variantOf(dice, method);
  const { protocol } = variant;
  const isStream = method === "Watch" || method === "Chat";
  const isGrpc = protocol === Protocol.GRPC || protocol === Protocol.GRPC_WEB;
  const status = dice.chance(0.5)
    ? create(StatusSchema, {
        code: dice.pick(codes),
        message: "café: 100% full",
        errorInfo: dice.chance(0.6) ? { reason: "FULL" } : undefined,
      })
    : undefined;
  const count = isStream ? dice.below(4) : Number(!status);
  const notes = Array.from({ length: count }, (_, i) =>
    create(NoteSchema, {
      text: `note ${i}`,
      padding: "é".repeat(dice.pick([1, 3, 20_000])),
      amount: 2n ** 53n + 1n,
    }),
  );
  const draft: Draft = {
    variant,
    method,
    isBare:
      !isGrpc && (method === "Read" || (protocol === Protocol.REST && !!status && count === 0)),
    notes,
    maySucceed: !status,
    needsSockets: false,
    httpStatus: 200,
    headers: [["content-type", contentType(variant, findMethod(method))]],
    frames: notes.map((note) => ({ flags: 0, data: encodeNote(variant, note) })),
    gzip: false,
    framing: Raw_Framing.UNSPECIFIED,
    fault: Fault.UNSPECIFIED,
  };
  if (isGrpc) {
    const lines = Object.entries(grpcTrailers(status));
    if (count === 0 && dice.chance(0.5)) draft.headers.push(...lines);
    else draft.status = lines;
    return draft;
  }
  if (protocol === Protocol.CONNECT && !draft.isBare) draft.end = [["metadata", '{"a":["b"]}']];
  if (!status) return draft;
  const { code, message } = status;
  draft.error = membersOf(
    protocol === Protocol.REST ? { code, message, details: [] } : connectError(status),
  );
  if (draft.isBare) {
    draft.httpStatus = httpStatusOf(status);
    draft.headers = [["content-type", "application/json"]];
  }
  return draft;
}

const objectOf = (members: Line[]) =>
  `{${members.map(([name, value]) => `${JSON.stringify(name)}:${value}`).join(",")}}`;

/** The body, as its envelopes or as the items of its array. */
function partsOf(draft: Draft): Uint8Array[] {
  const { variant, frames, error, end, status, changeEnd = (frame) => [frame] } = draft;
  if (draft.isBare) return error ? [Buffer.from(objectOf(error))] : frames.map(({ data }) => data);
  const errors: Line[] = error ? [["error", objectOf(error)]] : [];
  if (variant.protocol === Protocol.REST) {
    const items = [
      ...frames.map(({ data }) => data),
      ...(error ? [Buffer.from(objectOf(errors))] : []),
    ];
    const parts = items.map((item, i) => Buffer.concat([Buffer.from(i > 0 ? "," : ""), item]));
    return [Buffer.from("["), ...parts, Buffer.from("]")];
  }
  const last: Frame[] = [];
  if (end) last.push({ flags: 2, data: Buffer.from(objectOf([...errors, ...end])) });
  if (status && variant.protocol === Protocol.GRPC_WEB) {
    const lines = status.map(([name, value]) => `${name}: ${value}\r\n`);
    last.push({ flags: 0x80, data: Buffer.from(lines.join("")) });
  }
  return [...frames, ...last.flatMap(changeEnd)].map(({ flags, data }) => envelope(flags, data));
}

/** The reply, as a case's `raw` has it. */
export function toRaw(draft: Draft) {
  const parts = partsOf(draft);
  const data = draft.changeBody?.(parts) ?? Buffer.concat(parts);
  const boundaries = [0];
  for (const part of parts) boundaries.push((boundaries.at(-1) ?? 0) + part.length);
  const sent = Math.min(data.length, draft.cut?.(boundaries, data.length) ?? data.length);
  const linesOf = (lines: Line[] = []) => lines.map(([name, value]) => `${name}: ${value}`);
  const hasType = draft.headers.some(([name]) => name === "content-type");
  return {
    status: draft.httpStatus,
    headers: [...linesOf(draft.headers), ...(hasType ? [] : ["content-type:"])],
    body: [{ content: { case: "data" as const, value: data } }],
    trailers: draft.variant.protocol === Protocol.GRPC ? linesOf(draft.status) : [],
    gzip: draft.gzip,
    cutBytes: data.length - sent,
    framing: draft.framing,
    fault: draft.fault,
  };
}
