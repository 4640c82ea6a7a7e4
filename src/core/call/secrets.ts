import type { HeaderMap } from "../base/headers.js";

/** Headers that hold a secret whoever sets them. An idempotency key is not one. */
const secretName = /auth|cookie|(?<!idempotency-)key|token|secret|passw|session|signature/;
/** Shorter text is too likely to occur by chance, and redacting it would garble messages. */
const minSecretLength = 6;
const mask = "[redacted]";

/** What an attempt sent, and which of it came from credentials. */
export interface Sent {
  headers: HeaderMap;
  credentials?: HeaderMap;
}

function isSecret(sent: Sent, name: string): boolean {
  return secretName.test(name) || !!sent.credentials?.has(name);
}

/** Keeps the secrets that some attempts sent out of a text (A5). */
export function redactText(attempts: readonly Sent[], text: string): string {
  for (const sent of attempts) {
    for (const [name, value] of sent.headers) {
      // A server may quote a token without the word before it, and `grpc-message` percent-encodes it.
      const secret = value.replace(/^\w+ /, "");
      if (isSecret(sent, name) && secret.length >= minSecretLength)
        text = text.replaceAll(secret, mask).replaceAll(encodeURIComponent(secret), mask);
    }
  }
  return text;
}

export function redactHeaders(sent: Sent): Record<string, string> {
  return Object.fromEntries(
    [...sent.headers].map(([name, value]) => [name, isSecret(sent, name) ? mask : value]),
  );
}
