import type { TokenStore } from "./token-store.js";
import { takingTurns } from "./turns.js";

/**
 * Keeps tokens until the process ends or the page is left. A session has one of its own by default.
 *
 * @example
 * const store = memoryStore();
 * const sessionOf = (account: string) => userSession({ issuer, clientId, store, account });
 */
export function memoryStore(): TokenStore {
  const values = new Map<string, object>();
  return {
    get: async (key) => values.get(key),
    async set(key, value) {
      if (value) values.set(key, value);
      else values.delete(key);
    },
    lock: takingTurns(),
  };
}
