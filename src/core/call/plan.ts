import type { Message } from "@bufbuild/protobuf";
import type { StreamResponse, UnaryResponse } from "@connectrpc/connect";
import type { Messages } from "../channel/channel.js";
import type { ResolvedPolicy } from "../policy/resolve.js";
import type { RetryState } from "../retry/decide.js";
import type { Attempt } from "./attempt.js";
import type { Call } from "./call.js";
import type { Requests, SingleRequest } from "./request.js";

/** What the attempt loop is to do for a call. Middleware may pass on a changed copy, or several. */
export interface Plan<Request extends Requests = Requests, Result = unknown> {
  readonly call: Call;
  readonly request: Request;
  /** Decides the retries. */
  readonly policy: ResolvedPolicy;
  /** The retries that are spent already, if any. */
  readonly used?: RetryState;
  /** Makes one attempt; for a stream, as far as its first message. */
  send(attempt: Attempt, request: Request): Promise<Result>;
}

/** What a stream's attempt gives once its first message, or its end, has arrived. */
export interface OpenStream extends Pick<Messages, "take"> {
  reply: StreamResponse;
  /** Reads from that first message on. Throws a `Failure`. */
  next(): Promise<IteratorResult<Message>>;
}

export type UnaryPlan = Plan<SingleRequest, UnaryResponse>;
export type StreamPlan = Plan<Requests, OpenStream>;
