const secretParameters = ["refresh_token", "token", "code", "code_verifier", "device_code"];
const maxLength = 300;

/** The secrets in a request, in each form that a server might quote back. */
export function secretsOf(
  { headers, body }: { headers: Record<string, string>; body?: URLSearchParams },
  clientSecret?: string,
): string[] {
  const basic = headers.authorization?.replace("Basic ", "");
  // Inside the Basic header the secret is percent-encoded, more strictly than in a form.
  const inBasic = basic && atob(basic).split(":")[1];
  const inBody = secretParameters.map((name) => body?.get(name));
  const secrets = [clientSecret?.trim(), basic, inBasic, ...inBody];
  return secrets.flatMap((secret) => (secret ? [secret, formEncode(secret)] : []));
}

function formEncode(value: string): string {
  return new URLSearchParams({ value }).toString().slice("value=".length);
}

/** Makes someone else's text fit for an error: one short line with none of these secrets (A5). */
export function redact(text: string, secrets: string[]): string {
  // Longest first, since one secret may be part of another.
  const sorted = [...secrets].sort((first, second) => second.length - first.length);
  const masked = sorted.reduce((rest, secret) => rest.replaceAll(secret, "[redacted]"), text);
  const line = masked.replace(/[\s\p{Cc}]+/gu, " ").trim();
  return line.length > maxLength ? `${line.slice(0, maxLength)}...` : line;
}
