/** Headers that hold a secret whoever sets them. An idempotency key is not one. */
const secretName = /auth|cookie|(?<!idempotency-)key|token|secret|passw|session|signature/;
/** Shorter text is too likely to occur by chance, and redacting it would garble messages. */
const minSecretLength = 6;
const mask = "[redacted]";

/** The secrets that a call has sent, so that they can be kept out of what it reports (A5). */
export class Secrets {
  readonly #names = new Set<string>();
  readonly #values = new Set<string>();

  /** Notes an attempt's headers, and which of them came from credentials. */
  note(headers: Headers, credentials?: Headers): void {
    for (const [name, value] of headers) {
      if (!secretName.test(name) && !credentials?.has(name)) continue;
      this.#names.add(name);
      // A server may quote a token without the word before it, and `grpc-message` percent-encodes it.
      const secret = value.replace(/^\w+ /, "");
      if (secret.length >= minSecretLength)
        this.#values.add(secret).add(encodeURIComponent(secret));
    }
  }

  redactText(text: string): string {
    return [...this.#values].reduce((clean, secret) => clean.replaceAll(secret, mask), text);
  }

  redactHeaders(headers: Headers): Record<string, string> {
    return Object.fromEntries(
      [...headers].map(([name, value]) => [name, this.#names.has(name) ? mask : value]),
    );
  }
}
