import {
  create,
  type DescMessage,
  fromBinary,
  type Message,
  type MessageInitShape,
  toBinary,
} from "@bufbuild/protobuf";
import { propertyOf } from "../base/guards.js";
import { uuid } from "../base/uuid.js";
import { keyField, streamsRequests } from "../policy/resolve.js";
import type { Call } from "./call.js";
import type { Scope } from "./scope.js";

/** A request as a caller gives it. */
export type RequestInput = MessageInitShape<DescMessage>;

/** What a call sends, for each attempt in turn. */
export interface Requests {
  /** Another attempt could send it all (S3). */
  readonly isWhole: boolean;
  messages(attempt: Scope): AsyncIterable<RequestInput>;
  /** No attempt will follow. */
  release?(): void;
}

export type KeepRequests = (call: Call, input: AsyncIterable<RequestInput>) => Requests;

/** A request of one message. It is encoded once, so every attempt sends the same bytes (R7). */
export class SingleRequest implements Requests {
  readonly isWhole = true;

  constructor(
    readonly schema: DescMessage,
    readonly bytes: Uint8Array<ArrayBuffer>,
  ) {}

  /** A new copy of the message. */
  decode(): Message {
    return fromBinary(this.schema, this.bytes);
  }

  async *messages(): AsyncGenerator<Message> {
    yield this.decode();
  }
}

/** Not `instanceof`, because a program may mix the ESM and CommonJS builds. */
export function isSingle(request: Requests): request is SingleRequest {
  return "bytes" in request;
}

/**
 * Copies a request, and gives its encoded size. The caller may change its own object between
 * attempts (R7). `clone` would share a `Buffer`'s bytes.
 */
export function snapshot(schema: DescMessage, init: RequestInput): [copy: Message, size: number] {
  const bytes = toBinary(schema, create(schema, init));
  return [fromBinary(schema, bytes), bytes.length];
}

/** Puts the idempotency key in the call's headers, if that is where it goes (I1). */
export function setKeyHeader({ method, policy, options, headers }: Call): void {
  const own = options.idempotencyKey;
  const header = policy.idempotencyKey?.header?.toLowerCase();
  if (header) headers.set(header, own || headers.get(header) || uuid());
  else if (own && !keyField(method, policy)) headers.set("idempotency-key", own);
}

/**
 * Encodes a call's one request, with one idempotency key for all its attempts (I1). If that fails,
 * so has the call, and the result is empty.
 */
export function prepareRequest(call: Call, init: RequestInput): SingleRequest {
  const { input } = call.method;
  const bytes = call.prepare(() => {
    setKeyHeader(call);
    const message = create(input, init);
    const field = keyField(call.method, call.policy)?.localName;
    if (!field) return toBinary(input, message);
    const key = call.options.idempotencyKey || propertyOf(message, field) || uuid();
    return toBinary(input, { ...message, [field]: key });
  });
  return new SingleRequest(input, bytes ?? new Uint8Array());
}

/**
 * Prepares the request of a stream of any kind.
 *
 * @param keep keeps a stream of requests for replay; without it, such a stream is sent once
 */
export function prepareRequests(
  call: Call,
  input: RequestInput | AsyncIterable<RequestInput>,
  keep?: KeepRequests,
): Requests {
  if (!streamsRequests(call.method)) return prepareRequest(call, input as RequestInput);
  call.prepare(() => setKeyHeader(call));
  const source = input as AsyncIterable<RequestInput>;
  return keep?.(call, source) ?? { isWhole: false, messages: () => source };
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
