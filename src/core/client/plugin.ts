import type { Logger } from "../call/events.js";
import type { Middleware } from "../call/middleware.js";
import type { HttpOptions } from "../channel/http-options.js";
import type { Overlay } from "../policy/resolve.js";

/** The options of a client that a plugin may read. */
export interface PluginContext extends Readonly<HttpOptions> {
  readonly policies?: Overlay | undefined;
  readonly logger?: Logger | undefined;
}

/**
 * An optional feature, for a client's `plugins`. Only protokeel's own functions make one; to add
 * behaviour of your own, use `interceptors` and `onEvent`.
 */
export interface Plugin {
  /** In Node, a plugin replaces the built-in one of its name, if there is one. */
  readonly name: string;
  /**
   * Makes the middleware for one client.
   *
   * @internal
   */
  middleware(client: PluginContext): Middleware;
}

/** Puts `defaults` before the user's plugins, less each for which the user gave one of that name. */
export function withDefaults(defaults: readonly Plugin[], given: readonly Plugin[]): Plugin[] {
  const lacking = defaults.filter(({ name }) => !given.some((plugin) => plugin.name === name));
  return [...lacking, ...given];
}
