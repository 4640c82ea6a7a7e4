// Makes a call in the way that its `Usage` says.
import type { Message } from "@bufbuild/protobuf";
import {
  type CallOptions,
  type MessageAction,
  paginate,
  readRateLimit,
  resumable,
  resumeOperation,
  SdkError,
  startOperation,
} from "protokeel";
import type { Following } from "../../gen/protokeel/conformance/v1/driver_pb.js";
import { type Note, NoteSchema } from "../../gen/protokeel/conformance/v1/service_pb.js";
import type { CallPlan } from "./serve.js";

/** A client's method, of whichever kind the helper takes. */
type Method = <Result>(request: unknown, options?: CallOptions) => Result;

const actions: MessageAction[] = ["skip", "restart", "reauthenticate"];

export function callThroughHelper(
  method: Method,
  plan: CallPlan,
  options: CallOptions,
): Promise<Message> | AsyncIterable<Message> {
  const { input, requests, usage, extras } = plan;
  const helper = usage?.helper;
  switch (helper?.case) {
    case "paging":
      return notesOf(paginate(method, input, { ...options, pageToken: helper.value.pageToken }));
    case "operation":
      return follow(method, plan, helper.value, options);
    case "resumeByCallback":
      return resumable<unknown, Note>(method, {
        ...options,
        request: (last) => (last ? { text: `after ${last.text}` } : requests[0]),
        onMessage: ({ text }) => actions.find((action) => action === text),
      });
    case "readRateLimit": {
      const onHeader = (headers: Headers): void => {
        extras.rateLimit = readRateLimit(headers);
      };
      return method<Promise<Message>>(input, { ...options, onHeader }).catch((error) => {
        if (error instanceof SdkError) onHeader(error.metadata);
        throw error;
      });
    }
    default:
      return method(input, options);
  }
}

async function* notesOf(items: AsyncIterable<Note | [string, Note]>): AsyncIterable<Note> {
  for await (const item of items)
    yield Array.isArray(item) ? { ...item[1], text: `${item[0]}=${item[1].text}` } : item;
}

async function follow(
  method: Method,
  { input, signal, extras }: CallPlan,
  { name, cancel, timeoutMs }: Following,
  options: CallOptions,
): Promise<Message> {
  const types = { ...options, result: NoteSchema, progress: NoteSchema };
  const operation =
    name === undefined
      ? await startOperation(method, input, types)
      : resumeOperation(method, name, types);
  if (cancel) await operation.cancel();
  return operation.wait({
    signal,
    timeoutMs,
    onProgress: ({ text }) => extras.progress.push(text),
  });
}
