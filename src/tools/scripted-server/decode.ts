// Reads requests in Connect, gRPC and gRPC-Web. It uses no Connect code, so it can judge Connect.
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { type DescMethod, fromBinary, fromJsonString, type Message } from "@bufbuild/protobuf";
import { Codec, Protocol } from "../../../gen/protokeel/conformance/v1/driver_pb.js";
import type { Variant } from "../suite/contract.js";
import type { AttemptRecord } from "./journal.js";

const unitMs: Record<string, number> = { H: 3.6e6, M: 6e4, S: 1e3, m: 1, u: 1e-3, n: 1e-6 };

/** In unary Connect and REST, the body is the message and nothing else. */
export function isBare({ protocol }: Variant, method: DescMethod): boolean {
  return [Protocol.CONNECT, Protocol.REST].includes(protocol) && method.methodKind === "unary";
}

export function contentType(variant: Variant, method: DescMethod): string {
  const codec = variant.codec === Codec.JSON ? "json" : "proto";
  if (isBare(variant, method) || variant.protocol === Protocol.REST) return `application/${codec}`;
  const family = { [Protocol.GRPC]: "grpc", [Protocol.GRPC_WEB]: "grpc-web" }[
    variant.protocol as 2
  ];
  return `application/${family ?? "connect"}+${codec}`;
}

/** The header that names a message's compression. With "accept-" before "encoding", those allowed. */
export function encodingHeader(variant: Variant, method: DescMethod, accept = false): string {
  if (variant.protocol !== Protocol.CONNECT && !isBare(variant, method))
    return accept ? "grpc-accept-encoding" : "grpc-encoding";
  return `${isBare(variant, method) ? "" : "connect-"}${accept ? "accept" : "content"}-encoding`;
}

/** Fills in what the headers say, and notes how they break the protocol. */
export function decodeHead(record: AttemptRecord, variant: Variant, method: DescMethod): void {
  const type = record.headers["content-type"]?.split(";")[0];
  const expected = contentType(variant, method);
  // A REST request may have no body.
  const isExcused =
    !type && variant.protocol === Protocol.REST && !Number(record.headers["content-length"]);
  if (!isExcused && type !== expected && `${type}+proto` !== expected) {
    record.violations.push(`content-type is ${type ?? "missing"}, not ${expected}`);
  }
  const isConnect = variant.protocol === Protocol.CONNECT;
  const name = isConnect ? "connect-timeout-ms" : "grpc-timeout";
  const timeout = record.headers[name];
  if (timeout === undefined) return;
  const [, digits, unit = "m"] =
    (isConnect ? /^(\d{1,10})$/ : /^(\d{1,8})([HMSmun])$/).exec(timeout) ?? [];
  if (digits) record.timeoutMs = Number(digits) * (unitMs[unit] as number);
  else record.violations.push(`${name} is "${timeout}", which the protocol does not allow`);
}

/** Decodes a whole request body. Throws if it is malformed. */
export function decodeBody(record: AttemptRecord, variant: Variant, method: DescMethod): Message[] {
  const encoding = record.headers[encodingHeader(variant, method)];
  const parse = (data: Buffer, compressed: boolean): Message => {
    const bytes = compressed ? (encoding === "br" ? brotliDecompressSync : gunzipSync)(data) : data;
    return variant.codec === Codec.JSON
      ? fromJsonString(method.input, bytes.toString())
      : fromBinary(method.input, bytes);
  };
  if (isBare(variant, method)) return [parse(record.body, (encoding ?? "identity") !== "identity")];
  const messages: Message[] = [];
  for (let rest = record.body; rest.length > 0; ) {
    const end = rest.length < 5 ? 5 : 5 + rest.readUInt32BE(1);
    if (end > rest.length) throw new Error("it ends inside a message");
    messages.push(parse(rest.subarray(5, end), rest[0] === 1));
    rest = rest.subarray(end);
  }
  return messages;
}
