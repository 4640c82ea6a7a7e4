// Reads the body of an authorization server's reply. Its content type is not asked, since servers
// label JSON as text, and forms as either.

export type Fields = Record<string, unknown>;

const startOfForm = /^\w+=/;
const refreshTokenInJson = /"refresh_token"\s*:\s*"(?:[^"\\]|\\.)*"/;

/** The fields of a JSON object or a form. Missing if the body is neither. */
export function fieldsOf(body: string): Fields | undefined {
  // This also removes a byte order mark.
  const text = body.trim();
  if (startOfForm.test(text)) return Object.fromEntries(new URLSearchParams(text));
  try {
    return text.startsWith("{") ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/** Finds a whole refresh token in a body that is cut short or broken. */
export function salvageRefreshToken(body: string): string | undefined {
  const intact = startOfForm.test(body)
    ? body.slice(0, body.lastIndexOf("&") + 1)
    : `{${refreshTokenInJson.exec(body)?.[0] ?? ""}}`;
  return trimmedText(fieldsOf(intact)?.refresh_token);
}

/** A field's value, if it is text and not blank. */
export function trimmedText(value: unknown): string | undefined {
  if (typeof value !== "string") return undefined;
  return value.trim() || undefined;
}

/** Servers say "never" with 0, with -1, or with a number of seconds beyond this, which is 31 years. */
const maxSeconds = 1e9;

/** A length of time that is given in seconds, as a number or as text. */
export function millisecondsOf(value: unknown): number | undefined {
  const seconds = typeof value === "string" && /^\d+(\.\d+)?$/.test(value) ? Number(value) : value;
  const isUsable = typeof seconds === "number" && seconds > 0 && seconds < maxSeconds;
  return isUsable ? seconds * 1000 : undefined;
}
