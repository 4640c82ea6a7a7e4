import type { DescMethod } from "@bufbuild/protobuf";
import type { Credentials } from "../auth/credentials.js";
import type { ResolvedPolicy } from "../policy/resolve.js";
import type { RetryBudget } from "../retry/budget.js";
import type { Connection } from "../wire/connection.js";
import type { SdkEvent } from "./events.js";
import type { KeepRequests } from "./request.js";
import type { Scope } from "./scope.js";

/** What the calls of one client or transport share. */
export interface Runtime {
  /** The client's scope, and then that of the transport it shares, if any. Closing ends one. */
  scopes: [Scope, ...Scope[]];
  connection: Connection;
  budget: RetryBudget;
  auth?: Credentials | false;
  /** Sent with every call. */
  headers: Headers;
  sendAttemptHeader: boolean;
  /** Unset in browsers, where `fetch` cannot stream a request. Such a stream is then sent once. */
  keepRequests?: KeepRequests;
  /** Unset if nobody listens. Never throws. */
  emit?(event: SdkEvent): void;
  /** Called as a call starts. Gives its id and its method's policy. */
  begin(method: DescMethod): [callId: number, policy: ResolvedPolicy];
}
