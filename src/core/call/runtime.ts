import type { DescMethod } from "@bufbuild/protobuf";
import type { Credentials } from "../auth/credentials.js";
import type { HeaderMap } from "../base/headers.js";
import type { onAbort } from "../base/on-abort.js";
import type { Connection } from "../channel/channel.js";
import type { ResolvedPolicy } from "../policy/resolve.js";
import type { RetryBudget } from "../retry/budget.js";
import type { RetryState } from "../retry/decide.js";
import type { Attempt } from "./attempt.js";
import type { Call } from "./call.js";
import type { SdkEvent } from "./events.js";
import type { KeepRequests } from "./request.js";
import type { Scope } from "./scope.js";

/**
 * Makes a call's attempts until one succeeds or no other may follow, and then throws the last failure.
 *
 * @param send makes one attempt; for a stream, as far as its first message
 * @param canReplay says if the request can still be sent again (S3)
 * @param state what the call has used up already
 */
export type RunAttempts = <T>(
  call: Call,
  send: (attempt: Attempt) => Promise<T>,
  canReplay?: () => boolean,
  state?: RetryState,
) => Promise<T>;

/** The steps of a call's path. A plugin replaces one with a function that wraps it. */
export interface Steps {
  /** Gives a method's policy. It runs once for each method, and throws if the policy is bad. */
  resolve(method: DescMethod): ResolvedPolicy;
  /** Runs once for a call, and again each time that it is hedged or resumed. */
  runAttempts: RunAttempts;
  /** Runs before each attempt, and gives its credentials. */
  authorize(call: Call): Promise<HeaderMap | undefined>;
}

/** What the calls of one client or transport share. */
export interface Runtime extends Steps {
  /** The client's scope, and then that of the transport it shares, if any. Closing ends one. */
  scopes: [Scope, ...Scope[]];
  connection: Connection;
  budget: RetryBudget;
  auth?: Credentials | false;
  /** Sent with every call. */
  headers: HeaderMap;
  sendAttemptHeader: boolean;
  /** Unset in browsers, where `fetch` cannot stream a request. Such a stream is then sent once. */
  keepRequests?: KeepRequests;
  /** Watches a caller's signal. */
  onAbort: typeof onAbort;
  /** Unset if nobody listens. Never throws. */
  emit?(event: SdkEvent): void;
  /** Called as a call starts. Gives its id and its method's policy. */
  begin(method: DescMethod): [callId: number, policy: ResolvedPolicy];
}
