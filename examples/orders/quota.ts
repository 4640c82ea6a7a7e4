import { Code, type HandlerContext } from "@connectrpc/connect";
import { RetryInfoSchema } from "../../gen/google/rpc/error_details_pb.js";
import { refusal } from "./errors.js";

const windowSeconds = 60;

/** Allows so many calls a minute, and tells callers where they stand. */
export class Quota {
  readonly #limit: number;
  #remaining = 0;
  #resetAt = 0;

  constructor(callsPerMinute = 1000) {
    this.#limit = callsPerMinute;
  }

  /** Counts the call and sets its `RateLimit` headers. Throws if it is one too many. */
  spend({ responseHeader }: HandlerContext): void {
    const now = Date.now();
    if (now >= this.#resetAt) {
      this.#remaining = this.#limit;
      this.#resetAt = now + windowSeconds * 1000;
    }
    const isAllowed = this.#remaining > 0;
    if (isAllowed) this.#remaining--;
    const seconds = Math.ceil((this.#resetAt - now) / 1000);
    responseHeader.set("ratelimit-policy", `"calls";q=${this.#limit};w=${windowSeconds}`);
    responseHeader.set("ratelimit", `"calls";r=${this.#remaining};t=${seconds}`);
    if (isAllowed) return;
    const error = refusal("QUOTA_EXCEEDED", "too many calls this minute", Code.ResourceExhausted);
    error.details.push({
      desc: RetryInfoSchema,
      value: { retryDelay: { seconds: BigInt(seconds) } },
    });
    throw error;
  }
}
