import type { ConnectError } from "@connectrpc/connect";
import type { ErrorReport } from "./serve.js";

/** The parts of an error's report that any `ConnectError` has. */
export function connectFacts({
  code,
  metadata,
  details,
  cause,
}: ConnectError): Pick<ErrorReport, "code" | "metadata" | "detailTypes" | "cause"> {
  return {
    code: code as number,
    metadata: Object.fromEntries(metadata),
    detailTypes: details.map((detail) => ("type" in detail ? detail.type : detail.desc.typeName)),
    cause: cause === undefined ? undefined : String(cause),
  };
}
