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

/**
 * A client's plugins, the innermost first: the platform's, those that an SDK needs, and the user's.
 * Of two with one name, the later of these wins, and takes the position of a built-in one.
 */
export function orderPlugins(
  builtIn: readonly Plugin[],
  needed: readonly Plugin[],
  given: readonly Plugin[],
): Plugin[] {
  const wanted = [...needed.filter(({ name }) => !named(name, given)), ...given];
  const first = builtIn.map((plugin) => named(plugin.name, wanted) ?? plugin);
  return [...first, ...wanted.filter((plugin) => !first.includes(plugin))];
}

function named(name: string, plugins: readonly Plugin[]): Plugin | undefined {
  return plugins.find((plugin) => plugin.name === name);
}
