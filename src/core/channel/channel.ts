import type { DescService, Message } from "@bufbuild/protobuf";
import type { StreamResponse, UnaryResponse } from "@connectrpc/connect";
import type { Attempt } from "../call/attempt.js";
import type { RequestInput, SingleRequest } from "../call/request.js";

/** The way to a server. Every transport implements it, and each error of its own is a `Failure`. */
export interface Channel {
  /** The response may have getters, so it must not be spread. */
  readonly unary: (attempt: Attempt, request: SingleRequest) => Promise<UnaryResponse>;
  /** Starts a stream of any kind, and waits for its headers. */
  readonly stream: (
    attempt: Attempt,
    requests: AsyncIterable<RequestInput>,
  ) => Promise<StreamResponse>;
  /** Secrets would cross a network in the clear (A5). */
  readonly insecure?: boolean;
  /** Sees a service before its first call. Throws if the channel's options do not suit it. */
  readonly admit?: (service: DescService) => void;
  readonly close?: () => void;
}

/** The messages of a reply. */
export interface Messages extends AsyncIterator<Message> {
  /** Gives the next one if it is here already, which spares a fast stream its promises. */
  take?(): Message | undefined;
}

/** A channel's response as an object that can be spread and changed, as Connect's users do. */
export function plainResponse({
  service,
  method,
  message,
  header,
  trailer,
}: UnaryResponse): UnaryResponse {
  return { stream: false, service, method, message, header, trailer };
}
