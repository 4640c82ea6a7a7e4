// Keeps the command line from exiting between a refresh and the saving of its new refresh token (A8).
import type { TokenStore } from "../../features/oauth/stores/token-store.js";

const underWay = new Set<Promise<unknown>>();

/** Gives the same store, whose work `tokenWrites` lists. */
export function watched(store: TokenStore): TokenStore {
  return {
    ...store,
    lock(key, work) {
      const result = store.lock(key, work);
      underWay.add(result);
      return result.finally(() => underWay.delete(result));
    },
  };
}

/** The work that holds or awaits the lock of a watched store. */
export function tokenWrites(): Promise<unknown>[] {
  return [...underWay];
}
