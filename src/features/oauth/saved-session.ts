import type { LoadLibrary } from "./library.js";
import { parseRecord, type SessionRecord } from "./session-record.js";
import type { UserSessionOptions } from "./session-types.js";
import { memoryStore } from "./stores/memory-store.js";
import type { TokenStore } from "./stores/token-store.js";

/** One session's entry in a store. */
export class SavedSession {
  readonly #options: UserSessionOptions;
  readonly #load: LoadLibrary;
  readonly #store: TokenStore;
  /** A record that the store failed to take. It may have the only refresh token that still works. */
  #unsaved?: { record: SessionRecord; replaces: SessionRecord };

  constructor(options: UserSessionOptions, load: LoadLibrary) {
    this.#options = options;
    this.#load = load;
    this.#store = options.store ?? memoryStore();
  }

  async read(): Promise<SessionRecord> {
    return this.#withUnsaved(await this.#get(await this.#key()));
  }

  /** Lets `change` alter the record under the store's lock, and saves it even if `change` throws. */
  async update<T>(change: (record: SessionRecord) => T | Promise<T>): Promise<T> {
    const key = await this.#key();
    return this.#store.lock(key, async () => {
      const saved = await this.#get(key);
      const record = this.#withUnsaved(saved);
      try {
        return await change(record);
      } finally {
        this.#unsaved = { record, replaces: saved };
        if (!isSame(record, saved)) await this.#set(key, copyOf(record));
        this.#unsaved = undefined;
      }
    });
  }

  /** A copy of the stored record, with what the store failed to take unless that is out of date. */
  #withUnsaved(saved: SessionRecord): SessionRecord {
    if (!this.#unsaved) return copyOf(saved);
    const { record, replaces } = this.#unsaved;
    if (isSame(saved, replaces)) return copyOf(record);
    // Another session has written since. If it left the spent refresh token there, ours is newer.
    const spent = replaces.grant?.refreshToken;
    const isStillThere = spent !== undefined && saved.grant?.refreshToken === spent;
    return copyOf(isStillThere ? { ...saved, grant: record.grant } : saved);
  }

  async #get(key: string): Promise<SessionRecord> {
    const saved = await this.#store.get(key);
    if (saved != null) return parseRecord(saved, key);
    const refreshToken = this.#options.refreshToken?.trim();
    return { version: 1, grant: refreshToken ? { refreshToken, accessTokens: [] } : undefined };
  }

  #set(key: string, record: SessionRecord): Promise<void> {
    // Even an empty record keeps the `refreshToken` option, now spent, from being sent again.
    const needed = record.grant || record.pending?.length || this.#options.refreshToken;
    return this.#store.set(key, needed ? record : undefined);
  }

  /** Names whatever makes one session's tokens unfit for another. This is a stored format. */
  async #key(): Promise<string> {
    const { issuer, tokenEndpoint = "", clientId, account, parameters, store } = this.#options;
    const query = new URLSearchParams({ ...parameters, client_id: clientId.trim() });
    if (account) query.append("account", account);
    const givenToken = this.#options.refreshToken?.trim();
    if (store && givenToken) {
      const oauth = await this.#load();
      // A PKCE challenge is the SHA-256 of its input, so the key does not give the token away.
      query.append("from", await oauth.calculatePKCECodeChallenge(givenToken));
    }
    query.sort();
    const { origin, pathname } = new URL(issuer ?? tokenEndpoint);
    return `${origin}${pathname} ${query}`;
  }
}

/** The copy is plain JSON, as a store expects. */
function copyOf(record: SessionRecord): SessionRecord {
  return JSON.parse(JSON.stringify(record));
}

/** Compares records as a store would keep them. */
function isSame(record: SessionRecord, other: SessionRecord): boolean {
  return JSON.stringify(record) === JSON.stringify(other);
}
