import type { Check } from "../base/check.js";
import type { Runtime } from "../call/runtime.js";
import type { Channel } from "../channel/channel.js";
import type { ClientOptions } from "./options.js";
import type { Plugin } from "./plugin.js";

/** Opens the channels of one transport: `fetch`, Node's sockets, REST, or the user's own. */
export interface ChannelFactory {
  /** The client options that it takes, besides the common ones. */
  checks: Record<string, Check>;
  open(options: ClientOptions): Channel;
}

/** What differs between Node, browsers and a fake. Each entry point brings its own, and bundles no other. */
export interface Platform
  extends Pick<Runtime, "keepRequests" | "onAbort" | "wait" | "sendAttemptHeader"> {
  /** Chooses the transport that the options ask for. */
  channelsFor(options: ClientOptions): ChannelFactory;
  /** The plugins that policy may call for. A browser bundles none unasked. */
  builtIn(): Plugin[];
  /** A browser does not let a page set `User-Agent`. */
  agentHeader: "user-agent" | "x-user-agent";
}

/**
 * Where a Connect transport of ours keeps the `open` of its {@link ChannelFactory}, so that a client
 * can see its wire. Registered, for the ESM and CommonJS builds.
 */
export const channelsKey: symbol = Symbol.for("protokeel.channels");
