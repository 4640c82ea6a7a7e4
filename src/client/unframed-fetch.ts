import { withoutFraming } from "../wire/framing.js";
import type { Plugin } from "./plugin.js";

/** Keeps a caller's framing headers from the user's `fetch` in Node, as from the built-in client (R7). */
export function unframedFetch(): Plugin {
  return {
    name: "unframed-fetch",
    install(runtime, { fetch: given }) {
      if (!given) return;
      const { connect } = runtime;
      const fetch: typeof given = (url, init) =>
        given(url, { ...init, headers: withoutFraming(init?.headers) });
      runtime.connect = (options) => connect({ ...options, fetch });
    },
  };
}
