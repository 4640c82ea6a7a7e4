import type { DescMessage, DescMethod, JsonValue, Message } from "@bufbuild/protobuf";
import type { CallOptions } from "../../core/call/options.js";
import type { Caller } from "./connection.js";
import type { Output } from "./output.js";

/** All that the command line needs to make a call and write its reply. */
export interface Ready {
  method: DescMethod;
  caller: Caller;
  request: Message | AsyncIterable<Message>;
  options: CallOptions;
  out: Output;
  jsonOf(schema: DescMessage, message: Message): JsonValue;
}
