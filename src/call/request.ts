import {
  create,
  type DescMessage,
  fromBinary,
  type Message,
  type MessageInitShape,
  toBinary,
} from "@bufbuild/protobuf";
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
 * Copies a request, and gives its encoded size. Connect sends the caller's own object, which the
 * caller may change between attempts (R7). `clone` would share a `Buffer`'s bytes.
 */
export function snapshot(schema: DescMessage, init: RequestInput): [copy: Message, size: number] {
  const bytes = toBinary(schema, create(schema, init));
  return [fromBinary(schema, bytes), bytes.length];
}

/** Copies a call's one request and gives the call its key. If either fails, so has the call. */
export function prepareRequest(call: Call, init: RequestInput): void {
  call.prepare(() => {
    [call.request] = snapshot(call.method.input, init);
    placeKey(call);
  });
}

/** Prepares the request of a stream of any kind. */
export function prepareRequests(
  call: Call,
  input: RequestInput | AsyncIterable<RequestInput>,
): Requests {
  if (streamsRequests(call.method)) {
    const source = input as AsyncIterable<RequestInput>;
    call.prepare(() => placeKey(call));
    return call.runtime.keepRequests?.(call, source) ?? { isWhole: false, messages: () => source };
  }
  prepareRequest(call, input as RequestInput);
  return {
    isWhole: true,
    async *messages() {
      yield call.request;
    },
  };
}

/** Puts the idempotency key where the policy says, once for all attempts (I1). */
export function placeKey(call: Call): void {
  const request: Record<string, unknown> = call.request;
  const { policy, headers, method } = call;
  const own = call.options.idempotencyKey;
  const field = keyField(method, policy);
  const header = policy.idempotencyKey?.header;
  if (field) {
    request[field.localName] = own || request[field.localName] || uuid();
  } else if (header) {
    headers.set(header, own || headers.get(header) || uuid());
  } else if (own) {
    headers.set("idempotency-key", own);
  }
}

/** Takes a call's key away, so that `prepareRequest` gives it a new one. */
export function forgetKey(call: Call): void {
  call.options = { ...call.options, idempotencyKey: undefined };
  call.headers.delete(call.policy.idempotencyKey?.header ?? "idempotency-key");
  const field = keyField(call.method, call.policy);
  if (field) Object.assign(call.request, { [field.localName]: "" });
}

/** `crypto.randomUUID` is missing from pages that are not served over HTTPS. */
function uuid(): string {
  const random = crypto.getRandomValues(new Uint8Array(36));
  return "xxxxxxxx-xxxx-4xxx-vxxx-xxxxxxxxxxxx".replace(/[xv]/g, (place, at: number) => {
    const digit = (random[at] as number) % 16;
    return (place === "x" ? digit : 8 + (digit % 4)).toString(16);
  });
}
