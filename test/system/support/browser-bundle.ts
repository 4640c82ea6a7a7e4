// The entry point of the page's script: the package as a browser gets it, and what tests need there.
import { ConnectError } from "@connectrpc/connect";
import { SdkError } from "../../../src/web.js";

export { EchoService } from "../../../gen/protokeel/test/v1/test_pb.js";
export * from "../../../src/web.js";

export async function collect<T>(messages: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const message of messages) all.push(message);
  return all;
}

/** The `SdkError` that a call must throw, as plain data that can leave the page. */
export async function errorOf(call: Promise<unknown> | AsyncIterable<unknown>) {
  try {
    await (Symbol.asyncIterator in call ? collect(call) : call);
  } catch (error) {
    if (!(error instanceof SdkError && error instanceof ConnectError)) throw error;
    return {
      ...error,
      message: error.message,
      metadata: Object.fromEntries(error.metadata),
      attempts: error.attempts.map(({ kind }) => kind),
      cause: (error.cause as Error | undefined)?.name,
    };
  }
  throw new Error("the call succeeded");
}
