import { type ClientOptions, createClient, SdkError } from "protokeel";
import { expect, onTestFinished } from "vitest";
import { EchoService } from "../../gen/protokeel/test/v1/test_pb.js";

/** Every way that the built-in HTTP client can reach a server. */
export const wires = [
  { protocol: "connect", httpVersion: "1.1" },
  { protocol: "connect", httpVersion: "2" },
  { protocol: "grpc-web", httpVersion: "1.1" },
  { protocol: "grpc-web", httpVersion: "2" },
  { protocol: "grpc", httpVersion: "2" },
  { protocol: "grpc", httpVersion: "2", grpcTransport: "connect" },
] as const;

/** A client of the echo service with a short backoff, closed when the test ends. */
export function echoClient(options: ClientOptions) {
  const client = createClient(EchoService, { retry: { initialBackoffMs: 1 }, ...options });
  onTestFinished(() => client.close());
  return client;
}

export async function collect<T>(messages: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const message of messages) all.push(message);
  return all;
}

export async function* notes(...texts: string[]) {
  for (const text of texts) yield { text };
}

/** The `SdkError` that a call must throw. */
export async function errorOf(call: Promise<unknown> | AsyncIterable<unknown>) {
  const error = await (Symbol.asyncIterator in call ? collect(call) : call).then(
    () => expect.fail("the call succeeded"),
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(SdkError);
  return error as SdkError;
}
