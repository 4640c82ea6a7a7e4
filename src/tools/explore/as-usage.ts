import { InputError } from "../files/input-error.js";

/** The library's options, as a user of the command line knows them. */
const flagWords: Record<string, string> = {
  baseUrl: "the URL",
  httpVersion: "--http-version",
  allowInsecure: "--allow-insecure",
  readMaxBytes: "--read-max-bytes",
  clientId: "--client-id",
  "tls.ca": "--ca",
  "tls.cert": "--cert",
  "tls.key": "--key",
  "tls.servername": "--server-name",
  ", or a list with failover()": "",
};

export function inFlagWords(message: string): string {
  return Object.entries(flagWords).reduce(
    (text, [option, flag]) => text.replaceAll(option, flag),
    message,
  );
}

/** Runs a step of the library, which refuses a bad option with a TypeError. Here that is bad usage. */
export function asUsage<T>(step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    throw new InputError(inFlagWords(error.message), { cause: error });
  }
}
