import { create, type Message } from "@bufbuild/protobuf";
import { Code, ConnectError } from "@connectrpc/connect";
import { type Status, StatusSchema } from "../../../gen/protokeel/conformance/v1/case_pb.js";

/** The longest wait that a file may ask for: a day. */
export const maxWaitMs = 86_400_000;

/** What the mock says to one request message, when no fault is in the way. */
export interface Answer {
  messages: Message[];
  /** An error, which follows the messages and ends the call. */
  status?: Status;
  headers?: Record<string, string>;
  /** The wait before the answer. */
  delayMs?: number;
  /** The wait between its messages. */
  intervalMs?: number;
  /** The file and line of the fixture that it comes from. */
  source?: string;
}

/** The status for something thrown. Anything but a ConnectError is the mock's own failure. */
export function statusOf(error: unknown): Status {
  const { code, rawMessage } = ConnectError.from(error, Code.Internal);
  // A message may quote the request, and has to fit in a header.
  const message = Buffer.from(rawMessage.slice(0, 500)).toString();
  return create(StatusSchema, { code: code as number, message });
}
