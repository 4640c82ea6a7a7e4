import type { Credentials } from "../../core/auth/credentials.js";
import { toHeaders } from "../../core/base/headers.js";
import { redactText, type Sent } from "../../core/call/secrets.js";

/**
 * The secrets that have been sent. The runtime masks them in an error's text (A5), but the command
 * line also shows an error's details and a reply's headers.
 */
export class Secrets {
  readonly #sent = new Map<string, Sent>();

  /** @param isSecret whatever their names are */
  add(given: Iterable<[string, string]>, isSecret = false): void {
    const headers = new Map(given);
    const key = JSON.stringify([isSecret, ...headers]);
    this.#sent.set(key, { headers, credentials: isSecret ? headers : undefined });
  }

  /**
   * The same credentials, which add what they give.
   *
   * @param taken the names of headers that they must leave as they are
   */
  watching(credentials: Credentials, taken: readonly string[]): Credentials {
    return {
      getHeaders: async (request) => {
        const given = toHeaders(await credentials.getHeaders(request));
        this.add(given, true);
        return [...given].filter(([name]) => !taken.includes(name));
      },
      onRejected: credentials.onRejected?.bind(credentials),
    };
  }

  mask(text: string): string {
    return redactText([...this.#sent.values()], text);
  }
}
