import { isObject, propertyOf } from "../../core/base/guards.js";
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

function optional(test: Test): Test {
  return (value) => value === undefined || test(value);
}

function list(test: Test): Test {
  return (value) => Array.isArray(value) && value.every(test);
}

function object(fields: Record<string, Test>): Test {
  return (value) =>
    isObject(value) && Object.entries(fields).every(([key, test]) => test(propertyOf(value, key)));
}

const accessToken = object({ scope: text, token: text, issuedAt: time, expiresAt: optional(time) });
const isSessionRecord = object({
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
  if (isSessionRecord(saved)) return structuredClone(saved as SessionRecord);
  const isNewer = Number(propertyOf(saved, "version")) > 1;
  const problem = isNewer
    ? "was written by a newer protokeel; upgrade"
    : "is damaged; remove it and sign in again";
  throw new OAuthError(`the token store's entry "${key}" ${problem}`, { code: "store_failed" });
}
