/** Headers that hold a secret whoever sets them. An idempotency key is not one. */
const secretName = /auth|cookie|(?<!idempotency-)key|token|secret|passw|session|signature/;
/** Shorter text is too likely to occur by chance, and redacting it would garble messages. */
const minSecretLength = 6;
const mask = "[redacted]";

/** The secrets that a call has sent, so that they can be kept out of what it reports (A5). */
export class Secrets {
  readonly #sent: [headers: Headers, credentials?: Headers][] = [];

  /** Notes an attempt's headers, and which of them came from credentials. */
  note(headers: Headers, credentials?: Headers): void {
    this.#sent.push([headers, credentials]);
  }

  redactText(text: string): string {
    let clean = text;
    for (const [name, value] of this.#sent.flatMap(([headers]) => [...headers])) {
      // A server may quote a token without the word before it.
      const secret = this.#holdsSecret(name) ? value.replace(/^\w+ /, "") : "";
      if (secret.length < minSecretLength) continue;
      // The second is its form in `grpc-message`.
      clean = clean.replaceAll(secret, mask).replaceAll(encodeURIComponent(secret), mask);
    }
    return clean;
  }

  redactHeaders(headers: Headers): Record<string, string> {
    return Object.fromEntries(
      [...headers].map(([name, value]) => [name, this.#holdsSecret(name) ? mask : value]),
    );
  }

  #holdsSecret(name: string): boolean {
    return secretName.test(name) || this.#sent.some(([, credentials]) => credentials?.has(name));
  }
}
