import type { fetchReply } from "../../transports/fetch/fetch-reply.js";
import type { Runtime } from "../call/runtime.js";
import type { Connector } from "../channel/channel.js";
import type { Diagnose } from "../errors/network-failure.js";
import type { ClientOptions } from "./options.js";
import type { Plugin } from "./plugin.js";

/** What differs between Node and browsers. Each entry point brings its own, and bundles no other. */
export interface Platform extends Pick<Runtime, "keepRequests" | "onAbort"> {
  /** The platform's own way to connect. Browsers have none but `fetch`. */
  native?: Connector<ClientOptions>;
  /** Takes the place of the usual way to call `fetch`. */
  fetchReply?: typeof fetchReply;
  diagnose: Diagnose;
  /** The user's plugins, and those that policy may call for. A browser bundles none unasked. */
  withBuiltIn?(options: ClientOptions): Plugin[];
}
