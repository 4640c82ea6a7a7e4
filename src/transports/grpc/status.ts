// What the headers and trailers of a gRPC reply say.
import type { ClientHttp2Stream, IncomingHttpHeaders } from "node:http2";
import { Code, type ConnectError } from "@connectrpc/connect";
import { protocolFailure } from "../../core/errors/classify.js";
import { type Failure, failure } from "../../core/errors/failure.js";
import { cutShort } from "../../core/errors/network-failure.js";
import { copyHeaders, readBody } from "../node/exchange.js";
import { decoded } from "../node/node-http.js";
import { failureOfHead } from "../protocol/check-reply.js";
import { grpcFailure } from "../protocol/grpc-status.js";

const standardCodes = new WeakMap<object, Code>();

/** Notes the code that gRPC's specification gives a fault, where the runtime's rules give another (E1). */
export function withStandardCode(fault: Failure, code: Code): Failure {
  standardCodes.set(fault, code);
  return fault;
}

/** An error as users of any other gRPC transport would get it. */
export function toStandard(error: ConnectError): ConnectError {
  const code = standardCodes.get(error);
  if (code === undefined) return error;
  const { rawMessage, kind, retryability, outcomeUnknown, httpStatus, metadata, cause } =
    error as Failure;
  return failure(rawMessage, code, {
    kind,
    retryability,
    outcomeUnknown,
    httpStatus,
    metadata,
    cause,
  });
}

export function incomplete(): Failure {
  return withStandardCode(cutShort(), Code.Internal);
}

export function notOneMessage(): Failure {
  return withStandardCode(protocolFailure("not one message"), Code.Unimplemented);
}

/** The failure that a complete reply reports, if it does. With no body, its head may be its tail. */
export function failureIn(
  head: IncomingHttpHeaders,
  tail: IncomingHttpHeaders,
): Failure | undefined {
  const status = tail["grpc-status"];
  if (status === "0") return undefined;
  if (status === undefined) return incomplete();
  return grpcFailure(copyHeaders(tail), tail === head ? undefined : copyHeaders(head));
}

/** Classifies a reply that does not start as gRPC. Most are a gateway's. */
export async function failureOfOtherReply(
  head: IncomingHttpHeaders,
  expectedType: string,
  stream: ClientHttp2Stream,
): Promise<Failure> {
  const reply = decoded({
    status: Number(head[":status"]),
    header: copyHeaders(head),
    trailer: new Headers(),
    endsByClosing: false,
    read: readBody(stream, cutShort, () => {}),
  });
  const fault = await failureOfHead(reply, expectedType);
  // gRPC in another codec is INTERNAL in the specification too.
  const isGrpc = /^application\/grpc(\+|$)/.test(head["content-type"] ?? "");
  return fault.kind === "protocol" && !isGrpc ? withStandardCode(fault, Code.Unknown) : fault;
}
