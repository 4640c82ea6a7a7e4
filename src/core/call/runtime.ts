import type { DescMethod, DescService } from "@bufbuild/protobuf";
import type { Channel } from "../channel/channel.js";
import type { Overlay, ResolvedPolicy } from "../policy/resolve.js";
import type { ClientState } from "./call.js";
import type { Pipeline } from "./pipeline.js";
import type { KeepRequests } from "./request.js";

/** All that stands behind one client or transport. It does not change once it is made. */
export interface Runtime extends ClientState {
  readonly pipeline: Pipeline;
  readonly channel: Channel;
  readonly overlay: Overlay;
  /** Unset in browsers, where `fetch` cannot stream a request. */
  readonly keepRequests?: KeepRequests;
  /** Resolves the policy of each method. Throws if one is bad (P4). */
  admit(service: DescService): void;
  /** Admits the method's service, if that has not been done. */
  policyOf(method: DescMethod): ResolvedPolicy;
}
