import { Code } from "@connectrpc/connect";
import { refuse } from "../base/check.js";
import { type Deferred, defer } from "../base/deferred.js";
import { propertyOf } from "../base/guards.js";
import { onAbort } from "../base/on-abort.js";
import { type SharedWork, shareWork } from "../base/shared-work.js";
import { type CredentialsRequest, cleanToken } from "./credentials.js";

/**
 * A token, alone or with its expiry: a `Date`, or milliseconds since 1970. Without an expiry it is
 * kept until the server rejects it.
 */
export type FetchedToken = string | { token: string; expiresAt?: Date | number | undefined };

const refreshMarginMs = 60_000;
/** After a refresh fails, the old token serves for this long before the next one starts. */
const refreshPauseMs = 1000;
/** A fetch this old counts as hung, and no longer keeps another from starting. */
const hungAfterMs = 10_000;

/** 1973. An expiry before it is in seconds, or is a lifetime, and would make every call fetch a token. */
const earliestExpiry = 1e11;

interface CachedToken {
  token: string;
  expiresAt: number;
  refreshAt: number;
}

/** What calls without a token wait for. */
type NextToken = Deferred<string> & SharedWork<string>;

/** A fetch under way. */
interface Fetching {
  hungAt: number;
  next: NextToken;
}

/** One token and the fetch that renews it (A2). Calls drive it, and no timer does. */
export class TokenCache {
  readonly #fetch: () => Promise<FetchedToken>;
  #current?: CachedToken;
  /** Any fetch may resolve its `next`, which they share. Only the latest may reject it. */
  #latest?: Fetching;

  constructor(fetch: () => Promise<FetchedToken>) {
    this.#fetch = fetch;
  }

  async get(request: CredentialsRequest): Promise<string> {
    const current = this.#current;
    const now = Date.now();
    if (current && now < current.refreshAt) return current.token;

    const latest = this.#latest && now < this.#latest.hungAt ? this.#latest : this.#start(request);
    if (current && now < current.expiresAt) return current.token;

    const fetchAgain = (): Promise<string> => {
      latest.hungAt = 0;
      return this.get(request);
    };
    const token = latest.next.wait(fetchAgain);
    // A fetch that outlasts a call's whole deadline counts as hung too. A cancellation says nothing.
    const { signal } = request;
    const stopWatching = onAbort(signal, () => {
      if (signal.reason?.code === Code.DeadlineExceeded) latest.hungAt = 0;
    });
    return token.finally(stopWatching);
  }

  /** Forgets the token if it is the one that the server rejected (A3). */
  dropIf(wasRejected: (token: string) => boolean): void {
    if (this.#current && wasRejected(this.#current.token)) this.#current = undefined;
  }

  #start(request: CredentialsRequest): Fetching {
    const earlier = this.#latest?.next;
    const next = earlier && !earlier.isLost() ? earlier : nextToken();
    const latest = { hungAt: Date.now() + hungAfterMs, next };
    this.#latest = latest;
    request.onRefresh();
    this.#fetch()
      .then((fetched) => {
        // Another fetch has answered these calls, and its token is the newer one.
        if (this.#latest?.next !== next) return;
        this.#current = parse(fetched);
        this.#latest = undefined;
        next.resolve(this.#current.token);
      })
      .catch((error) => {
        if (this.#latest !== latest) return;
        const current = this.#current;
        if (current) current.refreshAt = Math.min(current.expiresAt, Date.now() + refreshPauseMs);
        this.#latest = undefined;
        next.reject(error);
      });
    return latest;
  }
}

/** A refresh starts a margin before expiry, or at half the token's life if that is later. */
export function refreshTime(issuedAt: number, expiresAt: number): number {
  return expiresAt - Math.min(refreshMarginMs, Math.max(0, expiresAt - issuedAt) / 2);
}

function nextToken(): NextToken {
  const deferred = defer<string>();
  return { ...deferred, ...shareWork(deferred.promise) };
}

function parse(fetched: FetchedToken): CachedToken {
  // The user's function may give anything, whatever its type says.
  const token = typeof fetched === "string" ? fetched : propertyOf(fetched, "token");
  const expiry = propertyOf(fetched, "expiresAt");
  const expiresAt = Number(expiry ?? Infinity);
  const isPlausible = expiresAt > earliestExpiry;
  if (!isPlausible) refuse("expiresAt", "a Date or milliseconds since 1970", `${expiry}`);
  const refreshAt = refreshTime(Date.now(), expiresAt);
  return { token: cleanToken(token, "token"), expiresAt, refreshAt };
}
