import {
  create,
  type DescMessage,
  fromBinary,
  type Message,
  type MessageInitShape,
  toBinary,
} from "@bufbuild/protobuf";
import { uuid } from "../base/uuid.js";
import { keyField, streamsRequests } from "../policy/resolve.js";
import type { Call } from "./call.js";
import type { Scope } from "./scope.js";

/** A request as a caller gives it. */
export type RequestInput = MessageInitShape<DescMessage>;

/** The messages of a stream's request, for each attempt in turn. */
export interface Requests {
  /** Another attempt could send them all. */
  isWhole: boolean;
  messages(attempt: Scope): AsyncIterable<RequestInput>;
  /** No attempt will follow. */
  release?(): void;
}

export type KeepRequests = (call: Call, input: AsyncIterable<RequestInput>) => Requests;

/**
 * Copies a request, and gives its encoded size. The caller may change its own object between
 * attempts (R7). `clone` would share a `Buffer`'s bytes.
 */
export function snapshot(schema: DescMessage, init: RequestInput): [copy: Message, size: number] {
  const bytes = toBinary(schema, create(schema, init));
  return [fromBinary(schema, bytes), bytes.length];
}

/**
 * Puts the idempotency key where the policy says, once for all attempts (I1), and encodes the call's
 * one request. If either fails, so has the call.
 */
export function prepareRequest(call: Call, init: RequestInput): void {
  call.prepare(() => {
    const { headers, method } = call;
    const own = call.options.idempotencyKey;
    const field = keyField(method, call.policy)?.localName;
    const header = call.policy.idempotencyKey?.header?.toLowerCase();
    if (header) headers.set(header, own || headers.get(header) || uuid());
    else if (own && !field) headers.set("idempotency-key", own);
    if (streamsRequests(method)) return;
    const request: Message & Record<string, unknown> = create(method.input, init) as never;
    call.bytes = toBinary(
      method.input,
      field ? { ...request, [field]: own || request[field] || uuid() } : request,
    );
  });
}

/** Prepares the request of a stream of any kind. */
export function prepareRequests(
  call: Call,
  input: RequestInput | AsyncIterable<RequestInput>,
): Requests {
  prepareRequest(call, input as RequestInput);
  if (streamsRequests(call.method)) {
    const source = input as AsyncIterable<RequestInput>;
    return call.runtime.keepRequests?.(call, source) ?? { isWhole: false, messages: () => source };
  }
  return {
    isWhole: true,
    async *messages() {
      yield call.request;
    },
  };
}

/** Takes the key from a call and from its next request, so that `prepareRequest` gives it a new one. */
export function forgetKey<T extends object>(
  call: Pick<Call, "method" | "policy" | "options" | "headers">,
  request: T,
): T {
  call.options = { ...call.options, idempotencyKey: undefined };
  call.headers.delete(call.policy.idempotencyKey?.header?.toLowerCase() ?? "idempotency-key");
  const field = keyField(call.method, call.policy);
  return field ? Object.assign(request, { [field.localName]: "" }) : request;
}
