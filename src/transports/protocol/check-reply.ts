import { appendHeaders } from "@connectrpc/connect";
import { trailerDemux } from "@connectrpc/connect/protocol-connect";
import { gatewayFailure, protocolFailure } from "../../core/errors/classify.js";
import type { Failure } from "../../core/errors/failure.js";
import { connectFailure, isConnectError } from "./connect-status.js";
import { readErrorBody } from "./error-body.js";
import { grpcFailure } from "./grpc-status.js";
import type { HttpReply } from "./http.js";

/** Whether a head starts a reply in the format that was asked for. gRPC may leave its codec out. */
export function isGoodHead(status: number, type: string, expected: string): boolean {
  if (status !== 200) return false;
  if (type === expected) return true;
  const plain = type.toLowerCase().replace(/\s*;.*/, "");
  const withoutCodec = expected.replace(/(grpc(-web)?)\+.*/, "$1");
  return plain === expected || plain === withoutCodec;
}

/** Classifies a reply whose head is not a good one. Most are a gateway's, or an error of unary Connect. */
export async function failureOfHead(reply: HttpReply, expected: string): Promise<Failure> {
  const { status, header } = reply;
  const isGrpc = expected.includes("grpc");
  const inHeader = isGrpc ? grpcFailure(header) : undefined;
  if (inHeader) return inHeader;
  if (status === 200) {
    const type = header.get("content-type") ?? "";
    return protocolFailure(`its content type is "${type}", not "${expected}"`, {
      httpStatus: status,
      metadata: header,
    });
  }
  const { text, json } = await readErrorBody(reply, !isGrpc);
  if (isGrpc || !isConnectError(json)) return gatewayFailure(status, header, text);
  // Unary Connect sends its trailers as headers with a prefix, which the metadata does without.
  return connectFailure(json, appendHeaders(...trailerDemux(header)));
}
