import { having } from "../../../core/base/check.js";
import { propertyOf } from "../../../core/base/guards.js";
import { OAuthError } from "../oauth-error.js";
import { sleep } from "../sleep.js";
import type { TokenStore } from "./token-store.js";

/** What is under a key in the storage. A removed value leaves its revision. This is a stored format. */
interface Item {
  revision: number;
  value?: object;
}

/** How long a write is announced: far longer than it takes to reach the other tabs. */
const noticeMs = 30_000;
/** An announced item that is missing altogether for this long was cleared by the app. */
const clearedAfterMs = 1000;
const pollMs = 5;

/**
 * Keeps tokens in `localStorage`, or another `Storage`, where they outlast a page load. Tabs take
 * turns to refresh, by Web Locks. Any script on the page's origin can read the tokens.
 *
 * @throws TypeError if there is no such storage, or the page is not a secure context
 *
 * @example
 * const session = userSession({ issuer, clientId, store: webStorageStore() });
 */
export function webStorageStore(storage: Storage = globalThis.localStorage): TokenStore {
  having("getItem", "a Storage, such as a browser's localStorage")(storage, "storage");
  const locks = globalThis.navigator?.locks;
  if (!locks) {
    throw new TypeError("webStorageStore needs Web Locks, which only https:// and localhost have");
  }
  const nameOf = (key: string): string => `protokeel.oauth ${key}`;

  // Each of Chromium's processes has its own copy of localStorage, and a lock can reach the next tab
  // before the last tab's write does. The list of locks is never behind, so a writer holds a lock
  // named for its revision, and a reader waits until its own copy has caught up with that.
  const isShared = storage !== globalThis.sessionStorage;
  async function announced(name: string): Promise<number> {
    const prefix = `${name} #`;
    const { held = [] } = isShared ? await locks.query() : {};
    const notices = held.filter((lock) => lock.name?.startsWith(prefix));
    return Math.max(0, ...notices.map((lock) => Number(lock.name?.slice(prefix.length))));
  }
  function announce(name: string, revision: number): Promise<void> {
    return new Promise((resolve, reject) => {
      const hold = (): Promise<void> => {
        resolve();
        return sleep(noticeMs);
      };
      locks.request(`${name} #${revision}`, { mode: "shared" }, hold).catch(reject);
    });
  }

  return {
    async get(key) {
      const name = nameOf(key);
      const start = performance.now();
      while (true) {
        const latest = await announced(name);
        const item = readItem(storage, name);
        const hasCaughtUp = item ? item.revision >= latest : !latest;
        if (hasCaughtUp) return item?.value;
        if (!item && performance.now() - start > clearedAfterMs) return undefined;
        await sleep(pollMs);
      }
    },
    async set(key, value) {
      const name = nameOf(key);
      const revision = Math.max(await announced(name), readItem(storage, name)?.revision ?? 0) + 1;
      try {
        storage.setItem(name, JSON.stringify({ revision, value }));
      } catch (error) {
        throw storeFailed(name, `cannot be written: ${propertyOf(error, "name")}`);
      }
      if (isShared) await announce(name, revision);
    },
    lock: async (key, work) => locks.request(nameOf(key), work),
  };
}

function readItem(storage: Storage, name: string): Item | undefined {
  const text = storage.getItem(name);
  if (text === null) return undefined;
  try {
    const item = JSON.parse(text);
    if (Number.isInteger(item.revision)) return item;
  } catch {
    // Refused below: the parser's error would quote the tokens.
  }
  throw storeFailed(name, "is damaged; remove it and sign in again");
}

function storeFailed(name: string, problem: string): OAuthError {
  return new OAuthError(`the web storage item "${name}" ${problem}`, { code: "store_failed" });
}
