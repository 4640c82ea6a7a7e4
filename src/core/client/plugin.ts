import type { ClientRuntime } from "./create-runtime.js";
import type { ClientOptions } from "./options.js";

/**
 * An optional feature, for a client's `plugins`. Only protokeel's own functions make one; to add
 * behaviour of your own, use `interceptors` and `onEvent`.
 */
export interface Plugin {
  /** In Node, a plugin replaces the built-in one of its name, if there is one. */
  readonly name: string;
  /**
   * Wraps the runtime's steps, before its first call and before it has a connection.
   *
   * @internal
   */
  install(runtime: ClientRuntime, options: ClientOptions): void;
}
