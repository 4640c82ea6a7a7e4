import type { DescMethod, DescService } from "@bufbuild/protobuf";
import { refuse } from "../base/check.js";
import type { Channel } from "../channel/channel.js";
import type { Overlay, ResolvedPolicy } from "../policy/resolve.js";
import type { ClientState } from "./call.js";
import type { Pipeline } from "./pipeline.js";
import type { KeepRequests } from "./request.js";

/**
 * A program may hold two copies of the package, and one may be handed the other's runtime. Raise
 * this when a change to `Runtime`, or to what it holds, would break an earlier copy.
 */
export const runtimeLayout = 2;

/** All that stands behind one client or transport. It does not change once it is made. */
export interface Runtime extends ClientState {
  readonly layout: number;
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

/** Refuses a runtime that this copy of the package cannot drive. */
export function checkLayout(runtime: Runtime, path: string): void {
  if (runtime.layout !== runtimeLayout)
    refuse(path, "from the same version of protokeel", "one from another; install only one");
}
