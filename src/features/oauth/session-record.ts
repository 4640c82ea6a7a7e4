import { OAuthError } from "./oauth-error.js";

/** What a store keeps for one session. This is a stored format: add to it, or raise the version. */
export interface SessionRecord {
  version: 1;
  grant?: Grant;
  /** Sign-ins that have been started and not finished. */
  pending?: PendingSignIn[];
}

/** What a user has allowed, and the tokens that came of it. */
export interface Grant {
  refreshToken?: string;
  /** The scopes granted. Missing if they are not known. */
  scope?: string;
  accessTokens: AccessToken[];
  /** The `state` of the sign-in that made it. */
  state?: string;
}

export interface AccessToken {
  /** The scopes that it was asked for, or "" for the whole grant. */
  scope: string;
  token: string;
  issuedAt: number;
  expiresAt?: number;
}

export interface PendingSignIn {
  state: string;
  verifier: string;
  redirectUri: string;
  scope: string;
  expiresAt: number;
}

type Test = (value: unknown) => boolean;

const text: Test = (value) => typeof value === "string";
const time: Test = Number.isFinite;
const optional =
  (test: Test): Test =>
  (value) =>
    value === undefined || test(value);
const list =
  (test: Test): Test =>
  (value) =>
    Array.isArray(value) && value.every(test);
const object =
  (fields: Record<string, Test>): Test =>
  (value) =>
    Object(value) === value && Object.entries(fields).every(([k, test]) => test(Object(value)[k]));

const accessToken = object({ scope: text, token: text, issuedAt: time, expiresAt: optional(time) });
const isRecord = object({
  version: (value) => value === 1,
  grant: optional(
    object({
      refreshToken: optional(text),
      scope: optional(text),
      accessTokens: list(accessToken),
      state: optional(text),
    }),
  ),
  pending: optional(
    list(object({ state: text, verifier: text, redirectUri: text, scope: text, expiresAt: time })),
  ),
});

/** Checks what a store gave, without quoting it, and gives a copy. */
export function parseRecord(saved: unknown, key: string): SessionRecord {
  if (isRecord(saved)) return structuredClone(saved as SessionRecord);
  const problem =
    Object(saved).version > 1
      ? "was written by a newer protokeel; upgrade"
      : "is damaged; remove it and sign in again";
  throw new OAuthError(`the token store's entry "${key}" ${problem}`, { code: "store_failed" });
}
