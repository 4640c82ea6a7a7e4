import { OptionError } from "../../core/base/check.js";
import { InputError } from "../files/input-error.js";

/** The library's options, by their paths, as a user of the command line knows them. */
const flags = new Map([
  ["baseUrl", "the URL"],
  ["httpVersion", "--http-version"],
  ["allowInsecure", "--allow-insecure"],
  ["readMaxBytes", "--read-max-bytes"],
  ["clientId", "--client-id"],
  ["tls.ca", "--ca"],
  ["tls.cert", "--cert"],
  ["tls.key", "--key"],
  ["tls.servername", "--server-name"],
]);

function flagOf(path: string): string {
  return flags.get(path) ?? path;
}

/** Rewords the library's advice, such as "unless allowInsecure is set", for the command line. */
export function inFlagWords(text: string): string {
  let reworded = text.replace(", or a list with failover()", "");
  for (const [option, flag] of flags) reworded = reworded.replaceAll(option, flag);
  return reworded;
}

/** Runs a step of the library, which refuses a bad option with a TypeError. Here that is bad usage. */
export function asUsage<T>(step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    const message =
      error instanceof OptionError
        ? `${flagOf(error.path)} ${inFlagWords(error.problem)}`
        : error.message;
    throw new InputError(message, { cause: error });
  }
}
