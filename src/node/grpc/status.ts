// What the headers and trailers of a gRPC reply say.
import type { ClientHttp2Stream, IncomingHttpHeaders } from "node:http2";
import { Code, type ConnectError } from "@connectrpc/connect";
import { findTrailerError } from "@connectrpc/connect/protocol-grpc";
import { type Failure, failure } from "../../errors/failure.js";
import { checkReply } from "../../wire/check-reply.js";
import { classifyOwn, protocolFailure, statusFailure } from "../../wire/classify.js";
import { networkFailure } from "../../wire/network-failure.js";
import { readAll } from "../../wire/read-all.js";
import { copyHeaders, readBody } from "../exchange.js";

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
  const { rawMessage, kind, cure, outcomeUnknown, httpStatus, metadata, cause } = error as Failure;
  return failure(rawMessage, code, { kind, cure, outcomeUnknown, httpStatus, metadata, cause });
}

export function cutShort(): Failure {
  return withStandardCode(networkFailure("the reply was cut short"), Code.Internal);
}

export function notOneMessage(): Failure {
  return withStandardCode(protocolFailure("not one message"), Code.Unimplemented);
}

/** The failure that a complete reply reports, if it does. A reply with no body may have no trailers either. */
export function failureIn(head: IncomingHttpHeaders, tail = head): Failure | undefined {
  const status = tail["grpc-status"];
  if (status === "0") return undefined;
  if (status === undefined) return cutShort();
  const metadata = copyHeaders(tail);
  if (tail !== head)
    copyHeaders({ ...head, "grpc-status": undefined, "grpc-message": undefined }, metadata);
  // Connect believes the details over the status, even if they say OK.
  const error =
    findTrailerError(metadata) ??
    findTrailerError(copyHeaders({ ...tail, "grpc-status-details-bin": undefined }));
  return statusFailure(error as ConnectError);
}

/** Whether a reply starts as gRPC in the codec that was asked for. */
export function isGrpcHead(head: IncomingHttpHeaders, contentType: string): boolean {
  const type = head["content-type"];
  if (Number(head[":status"]) !== 200 || type === undefined) return false;
  if (type === contentType || type === "application/grpc") return true;
  return [contentType, "application/grpc"].includes(type.toLowerCase().replace(/\s*;.*/, ""));
}

/** Classifies any other reply. Most are a gateway's. */
export async function failureOfHead(
  head: IncomingHttpHeaders,
  contentType: string,
  stream: ClientHttp2Stream,
): Promise<Failure> {
  const header = copyHeaders(head);
  const chunks = readBody(stream, cutShort, () => {})[Symbol.asyncIterator]();
  try {
    // The status says enough, so a page that breaks off is only left out.
    await checkReply(contentType, Number(head[":status"]), header, (maxBytes) =>
      readAll(() => chunks.next(), maxBytes).catch(() => undefined),
    );
  } catch (error) {
    const fault = classifyOwn(error);
    return fault.kind === "protocol" ? withStandardCode(fault, Code.Unknown) : fault;
  }
  const type = header.get("content-type");
  return protocolFailure(`its content type is "${type}", not "${contentType}"`, {
    metadata: header,
  });
}
