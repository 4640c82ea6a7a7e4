import { type Failure, messageOf } from "../../core/errors/failure.js";
import { networkFailure } from "../../core/errors/network-failure.js";

/** The properties by which Node's errors, and Connect's, say what happened. */
interface SystemError {
  code?: unknown;
  syscall?: string;
  rawMessage?: string;
  cause?: unknown;
}

const tlsCode = /^(EPROTO$|ERR_TLS_|ERR_SSL_)/;
/** TLS 1.3 rejects a client's certificate after the client has finished its half of the handshake. */
const certificateFault = /CERT|UNKNOWN.CA|HANDSHAKE.FAILURE|UNABLE_TO_|INVALID_(CA|PURPOSE)/i;
const connectCode = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UND_ERR_CONNECT_TIMEOUT)$/;

/** The innermost error of a cause chain. `fetch` and Connect both wrap the one that explains. */
export function rootCause(error: unknown): SystemError {
  let root: SystemError = Object(error);
  for (let depth = 0; depth < 8 && root.cause instanceof Error; depth++) root = root.cause;
  return root;
}

/**
 * Classifies an error from Node's networking.
 *
 * @param known what the caller saw of the request's fate; otherwise the error has to tell
 */
export function diagnose(error: unknown, known?: "refused" | "unsent" | "sent"): Failure {
  const root = rootCause(error);
  const code = typeof root.code === "string" ? root.code : "";
  const detail = root.rawMessage ?? (messageOf(root) || code);
  // Any other TLS error after the handshake is a broken connection, and the request may have run.
  const isTls = tlsCode.test(code);
  if (certificateFault.test(isTls ? code + detail : code) || (isTls && known === "unsent")) {
    return networkFailure(`TLS failed (${detail})`, error, "final");
  }
  if (
    known === "refused" ||
    (!known && /stream closed with error code \w*REFUSED_STREAM/i.test(detail))
  ) {
    return networkFailure("the server refused the stream", error, "refused");
  }
  if (known ? known === "unsent" : root.syscall === "connect" || connectCode.test(code)) {
    return networkFailure(`cannot connect (${detail})`, error, "unsent");
  }
  return networkFailure(`the connection broke (${detail})`, error);
}
