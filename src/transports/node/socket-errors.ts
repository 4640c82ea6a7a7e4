import { isObject } from "../../core/base/guards.js";
import { type Failure, messageOf } from "../../core/errors/failure.js";
import { networkFailure, refusedStream } from "../../core/errors/network-failure.js";

/** The properties by which Node's errors, and Connect's, say what happened. */
interface SystemError {
  code?: unknown;
  syscall?: string;
  rawMessage?: string;
  cause?: unknown;
}

/** How far a request got: the server turned it away unread, it never left, or it may have run. */
type Fate = "refused" | "unsent" | "sent";

/** A cause may be its own cause. */
const maxCauses = 8;
const tlsCode = /^(EPROTO$|ERR_TLS_|ERR_SSL_)/;
/** TLS 1.3 rejects a client's certificate after the client has finished its half of the handshake. */
const certificateFault = /CERT|UNKNOWN.CA|HANDSHAKE.FAILURE|UNABLE_TO_|INVALID_(CA|PURPOSE)/i;
const connectCode = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UND_ERR_CONNECT_TIMEOUT)$/;

/** The innermost error of a cause chain. `fetch` and Connect both wrap the one that explains. */
export function rootCause(error: unknown): SystemError {
  let root: SystemError = isObject(error) ? error : new Error(`${error}`);
  for (let depth = 0; depth < maxCauses && root.cause instanceof Error; depth++) root = root.cause;
  return root;
}

/**
 * Classifies an error from Node's networking.
 *
 * @param known what the caller saw of the request's fate; otherwise the error has to tell
 */
export function diagnose(error: unknown, known?: Fate): Failure {
  const root = rootCause(error);
  const code = typeof root.code === "string" ? root.code : "";
  const detail = root.rawMessage ?? (messageOf(root) || code);
  // Any other TLS error after the handshake is a broken connection, and the request may have run.
  const isTls = tlsCode.test(code);
  const isCertificateFault = certificateFault.test(isTls ? code + detail : code);
  if (isCertificateFault || (isTls && known === "unsent")) {
    return networkFailure(`TLS failed (${detail})`, error, "final");
  }
  switch (known ?? fateFromError(root, code, detail)) {
    case "refused":
      return refusedStream(error);
    case "unsent":
      return networkFailure(`cannot connect (${detail})`, error, "unsent");
    case "sent":
      return networkFailure(`the connection broke (${detail})`, error);
  }
}

function fateFromError({ syscall }: SystemError, code: string, detail: string): Fate {
  // Node names the code of a reset only in its message.
  if (detail.includes("NGHTTP2_REFUSED_STREAM")) return "refused";
  return syscall === "connect" || connectCode.test(code) ? "unsent" : "sent";
}
