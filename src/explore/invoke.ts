// Makes one call of any kind, and writes what comes back.
import type { DescMessage, DescMethod, JsonValue, Message } from "@bufbuild/protobuf";
import { type Any, AnySchema } from "@bufbuild/protobuf/wkt";
import type { CallOptions } from "../call/options.js";
import { InputError } from "../files/input-error.js";
import { paginate, SdkError } from "../index.js";
import { counted } from "../inspect/words.js";
import { pageShape } from "../lists/page-shape.js";
import { type OperationMessage, responseOf } from "../operations/message.js";
import { follower, operationsService } from "../operations/operation.js";
import { methodName } from "../policy/resolve.js";
import { findMethod } from "../schema/names.js";
import { asUsage } from "./as-usage.js";
import type { Caller, Connection } from "./connection.js";
import type { Output } from "./output.js";
import { replyJson } from "./reply-json.js";
import { type RequestWords, requestsOf } from "./requests.js";

export interface CallValues extends RequestWords {
  method: string;
  all?: boolean;
  wait?: boolean;
  defaults?: boolean;
  idempotencyKey?: string;
}

interface Ready {
  method: DescMethod;
  caller: Caller;
  request: Message | AsyncIterable<Message>;
  options: CallOptions;
  out: Output;
  jsonOf(schema: DescMessage, message: Message): JsonValue;
}

async function callOnce({ method, caller, request, options, out, jsonOf }: Ready): Promise<void> {
  const reply = caller(request, options);
  if (method.methodKind === "unary" || method.methodKind === "client_streaming")
    return out.print(jsonOf(method.output, await reply));
  const write = out.series();
  for await (const message of reply) await write([jsonOf(method.output, message)]);
}

async function callForAll(ready: Ready, itemsKey: string): Promise<void> {
  const { method, caller, request, options, out, jsonOf } = ready;
  const write = out.series();
  let [items, pages, token] = [0, 0, ""];
  const tally = (): string => `${counted(items, "item")} in ${counted(pages, "page")}`;
  try {
    for await (const page of paginate(caller, request, options).pages()) {
      const { [itemsKey]: rows = [], unreachable } = Object(jsonOf(method.output, page.response));
      await write(rows);
      // AIP-217.
      if (unreachable?.length > 0)
        out.warn(`The list is not whole. The server could not reach: ${unreachable}`);
      [items, pages, token] = [items + page.items.length, pages + 1, page.nextPageToken];
      if (token) out.progress(`${tally()} so far`);
    }
  } catch (error) {
    if (token) out.warn(`Stopped after ${tally()}. The next page's token is ${token}`);
    throw error;
  }
  out.note(tally());
}

async function callAndWait({ caller, request, options, out, jsonOf }: Ready): Promise<void> {
  const contentOf = (any: Any): JsonValue => {
    const { "@type": _type, ...content } = Object(jsonOf(AnySchema, any));
    return content;
  };
  const follow = follower(caller, options, {
    result: responseOf,
    progress: ({ metadata }) => metadata,
  });
  const operation = follow((await caller(request, options)) as OperationMessage);
  const { name } = operation;
  if (!operation.done) out.note(`Waiting for ${name}`);
  try {
    const result = await operation.wait({
      onProgress(any) {
        const text = JSON.stringify(contentOf(any));
        out.progress(`${name}: ${text === "{}" ? "running" : text}`);
      },
    });
    await out.print(result ? contentOf(result) : {});
  } catch (error) {
    if (!operation.done)
      out.warn(`${name} goes on. To wait again, call GetOperation with that name and --wait.`);
    throw error;
  }
}

export async function invoke(
  api: Connection,
  values: CallValues,
  out: Output,
  input: () => AsyncIterable<Uint8Array>,
): Promise<void> {
  const discovery = await api.discover();
  const { types, overlay } = discovery;
  const method = findMethod(discovery, values.method);
  const { all, wait, defaults, idempotencyKey } = values;
  if (all && wait) throw new InputError("--all and --wait exclude each other");
  if (wait && (method.methodKind !== "unary" || !operationsService(method)))
    throw new InputError(`--wait needs a long-running operation; ${methodName(method)} gives none`);
  const page = all ? asUsage(() => pageShape(method, overlay?.policies)) : undefined;
  const ready: Ready = {
    method,
    request: await requestsOf(method, types, values, input, (line) => out.warn(line)),
    caller: await api.callerOf(method),
    options: { ...api.callOptions(), idempotencyKey },
    out,
    jsonOf: (schema, message) =>
      replyJson(schema, message, types, { defaults, readable: out.isTable }),
  };
  try {
    await (page ? callForAll(ready, page.items.jsonName) : (wait ? callAndWait : callOnce)(ready));
  } catch (error) {
    // A bad message of a stream has ended its call.
    throw error instanceof SdkError && error.cause instanceof InputError ? error.cause : error;
  }
}
