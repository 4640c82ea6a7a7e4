import { Code, SdkError } from "protokeel";

/** What the programs of every language print of a failed call. */
export function failure(error) {
  if (!(error instanceof SdkError)) throw error;
  const code = Code[error.code].replace(/(?<=.)[A-Z]/g, "_$&").toLowerCase();
  return { code, message: error.rawMessage, reason: error.reason };
}
