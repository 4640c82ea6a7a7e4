// Judges a token reply. conformance/cases/token-replies.yaml holds every runtime to these rules (A8).
import { type Fields, millisecondsOf, trimmedText } from "./reply-fields.js";

/** What a token endpoint gave, apart from a refresh token, which is taken before this is judged. */
export interface Tokens {
  accessToken: string;
  /** When they were asked for. Counting from then errs towards an early refresh. */
  issuedAt: number;
  expiresAt?: number;
  scope?: string;
}

/** These need a proof with each request. Any other type is some vendor's word for a bearer token. */
const boundTypes = ["dpop", "mac", "pop"];

/** @throws Error if there is no token that a call could send */
export function tokensIn(fields: Fields, issuedAt: number): Tokens {
  const accessToken = trimmedText(fields.access_token);
  if (!accessToken || /[^ -~]/.test(accessToken)) throw new Error("it has no usable access_token");
  const type = trimmedText(fields.token_type)?.toLowerCase() ?? "";
  if (boundTypes.includes(type)) throw new Error(`its token_type is ${type}, not bearer`);
  const lifeMs = millisecondsOf(fields.expires_in) ?? millisecondsOf(fields.expires);
  const scope = Array.isArray(fields.scope)
    ? fields.scope.filter(trimmedText).join(" ")
    : fields.scope;
  return {
    accessToken,
    issuedAt,
    expiresAt: lifeMs === undefined ? undefined : issuedAt + lifeMs,
    scope: typeof scope === "string" ? scope : undefined,
  };
}
