import type { Message } from "@bufbuild/protobuf";
import type { RestCall } from "../scripted-server/transcode.js";
import type { Variant } from "../suite/contract.js";
import type { MockMethod } from "./api.js";

/** An HTTP request that has found its method and its protocol. */
export interface Call {
  method: MockMethod;
  variant: Variant;
  /** Set if the protocol is REST. */
  rest?: RestCall;
  /** Throws a ConnectError for a message that cannot be read. */
  requests(): AsyncIterable<Message>;
}

/** An HTTP request that is no call of the API. */
export class Refusal extends Error {
  constructor(
    readonly httpStatus: number,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}
