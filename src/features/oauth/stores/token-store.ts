/**
 * Where a user's session keeps its tokens. Values are plain JSON data, and are secret.
 *
 * @example
 * const store: TokenStore = {
 *   get: async (key) => JSON.parse((await redis.get(key)) ?? "null") ?? undefined,
 *   set: async (key, value) => {
 *     await (value ? redis.set(key, JSON.stringify(value)) : redis.del(key));
 *   },
 *   lock: (key, work) => withRedisLock(`${key}:lock`, work),
 * };
 */
export interface TokenStore {
  /** Gives the value, if any. Inside `lock` it must see what every earlier holder has set. */
  get(key: string): Promise<object | undefined>;
  /** Saves the value, or removes it if it is `undefined`. It is called only inside `lock`. */
  set(key: string, value: object | undefined): Promise<void>;
  /** Runs `work` while nobody else who shares the store runs any for this key. */
  lock<T>(key: string, work: () => Promise<T>): Promise<T>;
}
