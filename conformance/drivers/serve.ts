// The part of a TypeScript driver that is the same for every SDK and platform.
import {
  create,
  type DescMethod,
  fromBinary,
  type Message,
  type MessageInitShape,
  toBinary,
} from "@bufbuild/protobuf";
import {
  type CallEndedSchema,
  type CallErrorSchema,
  CommandSchema,
  type HelloSchema,
  type OpenClient,
  type Reading,
  Reading_Action,
  ReportSchema,
  type StartCall,
} from "../../gen/protokeel/conformance/v1/driver_pb.js";
import { findMethod, responseType } from "../../src/tools/suite/contract.js";

export type ErrorReport = MessageInitShape<typeof CallErrorSchema>;

/** An SDK, as a driver sees it. */
export interface Sdk {
  hello: MessageInitShape<typeof HelloSchema>;
  open(command: OpenClient): SdkClient;
  describe(error: unknown): ErrorReport;
}

/** What a driver learns about a call beside its responses. */
export type Extras = Pick<MessageInitShape<typeof CallEndedSchema>, "rateLimit"> & {
  progress: string[];
};

/** A call to make. */
export interface CallPlan extends Pick<StartCall, "options" | "usage"> {
  method: DescMethod;
  requests: Message[];
  /** The one request, or the stream of them. */
  input: Message | AsyncIterable<Message> | undefined;
  signal: AbortSignal;
  extras: Extras;
}

export interface SdkClient {
  call(plan: CallPlan): Promise<Message> | AsyncIterable<Message>;
  /** Gives the debug log. */
  close(): string[];
}

/** Says hello, and gives the function that takes each command. Both kinds of message are unframed. */
export function serve(sdk: Sdk, send: (report: Uint8Array) => void): (command: Uint8Array) => void {
  const clients = new Map<number, SdkClient>();
  const cancellers = new Map<number, AbortController>();
  const report = (report: MessageInitShape<typeof ReportSchema>["report"]): void =>
    send(toBinary(ReportSchema, create(ReportSchema, { report })));

  async function run({
    callId,
    clientId,
    method: name,
    requests: encoded,
    options,
    reading,
    usage,
  }: StartCall): Promise<void> {
    const method = findMethod(name) as DescMethod;
    const requests = encoded.map((bytes) => fromBinary(method.input, bytes));
    const responses: Message[] = [];
    const extras: Extras = { progress: [] };
    const canceller = new AbortController();
    cancellers.set(callId, canceller);
    let error: ErrorReport | undefined;
    try {
      const input = method.proto.clientStreaming ? streamOf(requests) : requests[0];
      const result = (clients.get(clientId) as SdkClient).call({
        method,
        requests,
        input,
        options,
        usage,
        signal: canceller.signal,
        extras,
      });
      if (Symbol.asyncIterator in result) await read(result, responses, canceller, reading);
      else responses.push(await result);
    } catch (thrown) {
      error = sdk.describe(thrown);
    }
    cancellers.delete(callId);
    report({
      case: "callEnded",
      value: {
        ...extras,
        callId,
        error,
        responses: responses.map((message) => toBinary(responseType(method, usage), message)),
        requests: requests.map((message) => toBinary(method.input, message)),
      },
    });
  }

  report({ case: "hello", value: sdk.hello });
  return (bytes) => {
    const { case: kind, value } = fromBinary(CommandSchema, bytes).command;
    if (kind === "openClient") {
      let error: string | undefined;
      try {
        clients.set(value.clientId, sdk.open(value));
      } catch (thrown) {
        error = String(thrown);
      }
      report({ case: "clientOpened", value: { clientId: value.clientId, error } });
    } else if (kind === "startCall") {
      void run(value);
    } else if (kind === "cancelCall") {
      cancellers.get(value.callId)?.abort();
    } else if (kind === "closeClient") {
      const log = clients.get(value.clientId)?.close();
      clients.delete(value.clientId);
      report({ case: "clientClosed", value: { clientId: value.clientId, log } });
    }
  };
}

async function* streamOf(messages: Message[]): AsyncIterable<Message> {
  yield* messages;
}

async function read(
  stream: AsyncIterable<Message>,
  into: Message[],
  canceller: AbortController,
  reading?: Reading,
): Promise<void> {
  const pause = (): Promise<void> =>
    new Promise((resolve) => setTimeout(resolve, reading?.pauseMs));
  if (reading?.action === Reading_Action.ABANDON && reading.messages === 0) return pause();
  for await (const message of reading?.action === Reading_Action.ABANDON
    ? withoutReturn(stream)
    : stream) {
    if (into.push(message) !== reading?.messages) continue;
    await pause();
    if (reading.action === Reading_Action.CANCEL) canceller.abort();
    else if (reading.action !== Reading_Action.UNSPECIFIED) break;
  }
}

/** Hides from a stream that its loop was left. */
function withoutReturn(stream: AsyncIterable<Message>): AsyncIterable<Message> {
  const iterator = stream[Symbol.asyncIterator]();
  return { [Symbol.asyncIterator]: () => ({ next: () => iterator.next() }) };
}
