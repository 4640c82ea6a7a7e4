// Long-running operations. Each poll takes one a step further, so that none depends on the clock.
import { create, type DescMessage, type DescMethod, type Message } from "@bufbuild/protobuf";
import { type ReflectMessage, reflect } from "@bufbuild/protobuf/reflect";
import { type Any, anyPack, EmptySchema } from "@bufbuild/protobuf/wkt";
import { Code, ConnectError } from "@connectrpc/connect";
import { propertyOf } from "../../core/base/guards.js";
import type { OperationTypes } from "../schema/operation-types.js";
import type { MockMethod } from "./api.js";
import { setNumber } from "./fields.js";
import type { Inventor } from "./invent/inventor.js";
import { pageOf } from "./pages.js";

/** The life of an operation. */
export interface Course {
  /** Its metadata when it starts and at each poll that finds it running. It has at least one. */
  steps: (Any | undefined)[];
  /** Its metadata when it is done, if that is not the last step's. */
  last?: Any;
  result:
    | { case: "response"; value: Any }
    | {
        case: "error";
        value: { code: number; message: string; details?: Omit<Any, "$typeName">[] };
      };
}

/** Older ones are forgotten. */
const maxKept = 1000;

export function inventCourse(
  { result, progress }: OperationTypes = { result: EmptySchema },
  request: ReflectMessage,
  inventor: Inventor,
): Course {
  const metadataAt = (percent: number): Any | undefined => {
    if (!progress) return undefined;
    const metadata = inventor.reply(progress, request);
    for (const field of metadata.fields) {
      if (/percent|progress/.test(field.name)) setNumber(metadata, field, percent);
      if (percent < 100 && field.message && /^(end|finish|complete)_time$/.test(field.name))
        metadata.clear(field);
    }
    return anyPack(progress, metadata.message);
  };
  return {
    steps: [0, 35, 70].map(metadataAt),
    last: metadataAt(100),
    result: { case: "response", value: anyPack(result, inventor.reply(result, request).message) },
  };
}

/** The operations that a mock has started, and `google.longrunning.Operations` for them. */
export class Operations {
  readonly #kept = new Map<string, Course & { step: number }>();
  #started = 0;

  start({ output }: DescMethod, course: Course): Message {
    const name = `operations/${++this.#started}`;
    this.#kept.set(name, { ...course, step: 0 });
    this.#kept.delete(`operations/${this.#started - maxKept}`);
    return this.#show(output, name);
  }

  answer({ desc: { name: verb, output }, page }: MockMethod, request: ReflectMessage): Message {
    if (page?.items.message) {
      const schema = page.items.message;
      const operations = [...this.#kept.keys()].map((name) => this.#show(schema, name));
      return pageOf(page, request, reflect(output, create(output, { operations })));
    }
    const name = String(propertyOf(request.message, "name"));
    const operation = this.#kept.get(name);
    if (!operation) throw new ConnectError(`there is no operation "${name}"`, Code.NotFound);
    const { steps, step } = operation;
    if (verb === "GetOperation") operation.step++;
    if (verb === "WaitOperation") operation.step = steps.length;
    if (verb === "DeleteOperation") this.#kept.delete(name);
    if (verb === "CancelOperation" && step < steps.length) {
      const value = { code: Code.Canceled, message: "the operation was cancelled" };
      const result = { case: "error", value } as const;
      this.#kept.set(name, { steps, step: steps.length, last: steps[step], result });
    }
    return output.fields.length > 0 ? this.#show(output, name) : create(output);
  }

  #show(schema: DescMessage, name: string): Message {
    const { steps, step, last, result } = this.#kept.get(name) as Course & { step: number };
    const state =
      step < steps.length
        ? { metadata: steps[step] }
        : { metadata: last ?? steps.at(-1), done: true, result };
    return create(schema, { name, ...state });
  }
}
