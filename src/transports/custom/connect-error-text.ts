// Classifies what a user's Connect transport throws. The wire cannot be seen there, so this is the
// one place that goes by the words of Connect's errors.
import { ConnectError, type Interceptor } from "@connectrpc/connect";
import { codeFromHttpStatus } from "@connectrpc/connect/protocol-connect";
import { recordOf } from "../../core/base/guards.js";
import { gatewayFailure, protocolFailure, statusFailure } from "../../core/errors/classify.js";
import { type Failure, failure, invalid, isFailure } from "../../core/errors/failure.js";
import { cutShort, type Diagnose, refusedStream } from "../../core/errors/network-failure.js";
import { grpcFailure } from "../protocol/grpc-status.js";

function isGrpc(header: Headers): boolean {
  return /^application\/grpc/i.test(header.get("content-type") ?? "");
}

/** The words by which Connect's errors say what happened. Each has a test against Connect itself. */
export const connectTexts = {
  httpStatus: /^HTTP (\d+)$/,
  wrongContentType: /^unsupported content type/,
  cannotSend: /^(serialize binary|cannot encode|The fetch API)/,
  tooLarge: /configured readMaxBytes/,
  cutShort: /^(protocol error: )?(missing (status|trailer|EndS)|incomplete|promised)/,
  // Connect passes on Node's error for a reset, or words its own if there was none.
  refusedStream: /closed with error code (NGHTTP2_)?REFUSED_STREAM/,
  brokenHttp2: /^http\/2 /,
};

function classify(thrown: unknown, diagnose: Diagnose): Failure {
  if (isFailure(thrown)) return thrown;
  const error = ConnectError.from(thrown);
  const { rawMessage: text, code, cause, metadata } = error;
  // Connect lets the details outrank the status, and has no code for a status above 16.
  const status = isGrpc(metadata) && grpcFailure(metadata);
  if (status) return status;
  const httpStatus = Number(connectTexts.httpStatus.exec(text)?.[1]);
  if (httpStatus && code === codeFromHttpStatus(httpStatus))
    return gatewayFailure(httpStatus, metadata);
  if (connectTexts.wrongContentType.test(text)) return protocolFailure(text);
  // Connect gives its own complaints the server's codes, but only the server's come with metadata.
  if (!metadata.keys().next().done) return statusFailure(error);
  if (connectTexts.cannotSend.test(text)) return invalid(text);
  if (connectTexts.tooLarge.test(text)) return failure(text, code, { outcomeUnknown: true });
  if (connectTexts.cutShort.test(text)) return cutShort(error);
  if (connectTexts.refusedStream.test(text)) return refusedStream(error);
  // `fetch` throws a TypeError, and Node an error with a code in words.
  const isNetwork =
    cause instanceof TypeError ||
    typeof recordOf(cause).code === "string" ||
    connectTexts.brokenHttp2.test(text);
  return isNetwork ? diagnose(error) : statusFailure(error);
}

/** Connect takes a failing status for OK if its details hold no code (E6). */
function checkTrailer({ header, trailer }: { header: Headers; trailer: Headers }): void {
  const reason = isGrpc(header) && grpcFailure(trailer.has("grpc-status") ? trailer : header);
  if (reason) throw reason;
}

/**
 * The innermost interceptor. It classifies each error as it leaves the transport, so a user's
 * interceptors see the true code, and whatever is not a `Failure` further out is their own.
 */
export function classifyErrors(diagnose: Diagnose): Interceptor {
  const rethrow = (thrown: unknown): never => {
    throw classify(thrown, diagnose);
  };
  return (next) => async (request) => {
    const response = await next(request).catch(rethrow);
    if (!response.stream) {
      checkTrailer(response);
      return response;
    }
    const messages = response.message[Symbol.asyncIterator]();
    const read = async (): ReturnType<typeof messages.next> => {
      const result = await messages.next().catch(rethrow);
      if (result.done) checkTrailer(response);
      return result;
    };
    return { ...response, message: { [Symbol.asyncIterator]: () => ({ next: read }) } };
  };
}
