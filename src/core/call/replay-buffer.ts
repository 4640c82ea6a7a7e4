import type { Message } from "@bufbuild/protobuf";
import { refuse, typeOf } from "../base/check.js";
import { quiet } from "../base/deferred.js";
import { hasMethod } from "../base/guards.js";
import { invalid } from "../errors/failure.js";
import type { Call } from "./call.js";
import { type RequestInput, type Requests, snapshot } from "./request.js";
import type { Scope } from "./scope.js";

/** A request stream is kept for replay up to this size. */
const replayMaxBytes = 256 * 1024;
/** Added to each message's size, so that a stream of empty messages reaches the limit too. */
const overheadBytes = 32;

/** The request messages of a stream, kept so that an attempt can send them all again (S3). */
export class ReplayBuffer implements Requests {
  readonly #call: Call;
  /** Nothing has been dropped yet. */
  isWhole = true;
  readonly #kept: Message[] = [];
  /** Below 0, a message is dropped once it is sent. */
  #room = replayMaxBytes;
  #source?: AsyncIterator<RequestInput>;
  /** The read of the source that is under way. It outlives an attempt that fails meanwhile. */
  #pulling?: Promise<void>;

  constructor(call: Call, input: AsyncIterable<RequestInput>) {
    this.#call = call;
    this.#source = call.prepare(() => {
      if (hasMethod(input, Symbol.asyncIterator)) return input[Symbol.asyncIterator]();
      return refuse("the request", "an async iterable of messages", typeOf(input));
    });
    call.onEnd(() => quiet((async () => this.#source?.return?.())()));
  }

  /** No attempt will follow, so messages need not be kept. */
  release(): void {
    this.#room = -1;
  }

  /** The messages from the first, for one attempt. */
  messages(attempt: Scope): AsyncIterable<Message> {
    let index = 0;
    const next = async (): Promise<IteratorResult<Message>> => {
      if (this.#source && index === this.#kept.length) await attempt.run(() => this.#pull());
      // Ending in the ordinary way would tell the server that it has the whole stream.
      if (attempt.failure) throw attempt.failure;
      const value = this.#kept[index++];
      if (this.#room < 0) {
        this.isWhole = false;
        this.#kept.splice(0, index);
        index = 0;
      }
      return value ? { value } : { done: true, value };
    };
    // Connect insists on `throw`. The failure of one attempt must not reach the source.
    return { [Symbol.asyncIterator]: () => ({ next, throw: (error) => Promise.reject(error) }) };
  }

  #pull(): Promise<void> {
    this.#pulling ??= (async () => this.#source?.next())()
      .then((result) => {
        this.#pulling = undefined;
        if (!result || result.done) {
          this.#source = undefined;
        } else {
          const [message, size] = snapshot(this.#call.method.input, result.value);
          this.#kept.push(message);
          this.#room -= size + overheadBytes;
        }
      })
      .catch((error) => this.#call.end(invalid(error)));
    return this.#pulling;
  }
}
