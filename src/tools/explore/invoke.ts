// Makes one call of any kind, and writes what comes back.
import type { JsonValue } from "@bufbuild/protobuf";
import { type Any, AnySchema } from "@bufbuild/protobuf/wkt";
import { isRecord } from "../../core/base/guards.js";
import { methodName } from "../../core/policy/resolve.js";
import { type OperationMessage, responseOf } from "../../features/operations/message.js";
import { follower, operationsService } from "../../features/operations/operation.js";
import { pageShape } from "../../features/paging/page-shape.js";
import { SdkError } from "../../index.js";
import { InputError } from "../files/input-error.js";
import { findMethod } from "../schema/names.js";
import { asUsage } from "./as-usage.js";
import { callForAll } from "./call-for-all.js";
import type { Connection } from "./connection.js";
import type { Output } from "./output.js";
import type { Ready } from "./ready.js";
import { replyJson } from "./reply-json.js";
import { type RequestWords, requestsOf } from "./requests.js";

export interface CallValues extends RequestWords {
  method: string;
  all?: boolean;
  wait?: boolean;
  defaults?: boolean;
  idempotencyKey?: string;
}

async function callOnce({ method, caller, request, options, out, jsonOf }: Ready): Promise<void> {
  const reply = caller(request, options);
  if (method.methodKind === "unary" || method.methodKind === "client_streaming")
    return out.print(jsonOf(method.output, await reply));
  const write = out.series();
  for await (const message of reply) await write([jsonOf(method.output, message)]);
}

async function callAndWait({ caller, request, options, out, jsonOf }: Ready): Promise<void> {
  const contentOf = (any: Any): JsonValue => {
    const json = jsonOf(AnySchema, any);
    if (!isRecord(json)) return {};
    const { "@type": _type, ...content } = json;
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
    await (page ? callForAll(ready, page) : (wait ? callAndWait : callOnce)(ready));
  } catch (error) {
    // A bad message of a stream has ended its call.
    throw error instanceof SdkError && error.cause instanceof InputError ? error.cause : error;
  }
}
