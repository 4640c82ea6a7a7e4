import type {
  DescMessage,
  DescMethod,
  DescService,
  Message,
  MessageShape,
} from "@bufbuild/protobuf";
import { aFunction, anObject, refuse, rule, shape } from "../../core/base/check.js";
import { Call } from "../../core/call/call.js";
import type { CallOptions } from "../../core/call/options.js";
import { runUnary } from "../../core/call/unary.js";
import { bindingOf } from "../../core/client/binding.js";
import type { SdkError } from "../../core/errors/sdk-error.js";
import { featurePolicy, pollingDefaults } from "../../core/policy/feature-policy.js";
import { methodName } from "../../core/policy/resolve.js";
import { withJitter } from "../../core/retry/decide.js";
import { expectTypes } from "./from-json.js";
import { checkSchema, type Known, type OperationMessage, resultOf, unpack } from "./message.js";

/** The types of an operation, and the options of each call that it makes. */
export interface OperationOptions<Result extends DescMessage, Progress extends DescMessage>
  extends CallOptions {
  /** The schema of its result: the `response_type` of the method's `operation_info`. */
  result: Result;
  /** The schema of its progress: the `metadata_type`. */
  progress?: Progress | undefined;
}

/** The options of {@link Operation.wait}. */
export interface WaitOptions<Progress> {
  /** Stops the waiting. The operation goes on. @default the operation's own `signal` */
  signal?: AbortSignal | undefined;
  /** How long to wait. The operation goes on after that. @default no limit */
  timeoutMs?: number | undefined;
  /** Gets the progress that is known at the start, and then that of each poll. */
  onProgress?: ((progress: Progress) => void) | undefined;
}

/** Work that the server goes on with after its call has returned. */
export interface Operation<Result, Progress> {
  /** Save this to pick the operation up again with {@link resumeOperation}. */
  readonly name: string;
  /** As of the last poll. */
  readonly done: boolean;
  /** As of the last poll, if the server has reported any and its schema was given. */
  readonly progress: Progress | undefined;
  /** Polls until the operation is done, and gives its result or throws its `SdkError`. */
  wait(options?: WaitOptions<Progress>): Promise<Result>;
  /** Asks the server to stop. If it does, `wait` fails with kind `canceled`. */
  cancel(options?: CallOptions): Promise<void>;
}

const checkWaitOptions = shape({
  signal: anObject,
  // The call that does the waiting checks this one.
  timeoutMs() {},
  onProgress: aFunction,
});

type Starter<Request> = (request: Request, options?: CallOptions) => Promise<OperationMessage>;

/**
 * Calls a method that returns a `google.longrunning.Operation`, and gives the means to follow it (L2).
 *
 * @throws TypeError if the method starts no operation, or one of other types
 *
 * @example
 * const operation = await startOperation(orders.exportOrders, {}, { result: ExportOrdersResponseSchema, progress: ExportOrdersMetadataSchema });
 * const { csv } = await operation.wait({ onProgress: ({ progressPercent }) => show(progressPercent) });
 */
export async function startOperation<
  Request,
  Result extends DescMessage,
  Progress extends DescMessage = DescMessage,
>(
  method: Starter<Request>,
  request: NoInfer<Request>,
  options: OperationOptions<Result, Progress>,
): Promise<Operation<MessageShape<Result>, MessageShape<Progress>>> {
  const follow = typedFollower(method, options);
  const { result: _result, progress: _progress, ...callOptions } = options;
  return follow(await method(request, callOptions));
}

/**
 * Picks up an operation by its name, perhaps in another process. It makes no call until `wait`.
 *
 * @param method the method that started it, which has its policy
 *
 * @example
 * const { csv } = await resumeOperation(orders.exportOrders, name, { result: ExportOrdersResponseSchema }).wait();
 */
export function resumeOperation<
  Result extends DescMessage,
  Progress extends DescMessage = DescMessage,
>(
  method: Starter<never>,
  name: string,
  options: OperationOptions<Result, Progress>,
): Operation<MessageShape<Result>, MessageShape<Progress>> {
  rule("an operation's name", () => typeof name === "string" && name !== "")(name, "name");
  return typedFollower(method, options)({ name, done: false });
}

function typedFollower<Result extends DescMessage, Progress extends DescMessage>(
  starter: unknown,
  options: OperationOptions<Result, Progress>,
): (known: Known) => Operation<MessageShape<Result>, MessageShape<Progress>> {
  const [, method] = bindingOf(starter);
  if (!operationsService(method))
    refuse("method", "one that returns a google.longrunning.Operation", methodName(method));
  anObject(options, "options");
  const { result, progress, ...callOptions } = options;
  checkSchema(method, "result", result);
  if (progress) checkSchema(method, "progress", progress);
  expectTypes(method.output, progress ? [result.file, progress.file] : [result.file]);
  return follower(starter, callOptions, {
    result: (known) => resultOf(known, result),
    progress: ({ metadata }) => progress && unpack(metadata, progress),
  });
}

/** It is in the file that has the Operation message, so the caller's generated code has it. */
export function operationsService({ output }: DescMethod): DescService | undefined {
  if (output.name !== "Operation") return undefined;
  return output.file.services.find(({ typeName }) => typeName === "google.longrunning.Operations");
}

/**
 * Follows the operations of a method that has an {@link operationsService}.
 *
 * @param read gives an operation's progress, and its result or failure once it is done
 */
export function follower<Result, Progress>(
  starter: unknown,
  { idempotencyKey: _key, signal: ownSignal, ...shared }: CallOptions,
  read: { result(known: Known): Result; progress(known: Known): Progress | undefined },
): (known: Known) => Operation<Result, Progress> {
  const [runtime, method] = bindingOf(starter);
  const service = operationsService(method) as DescService;
  // The polls are calls of another service, so the codec would not know this one's types.
  expectTypes(method.output, [method.parent.file]);
  const { initialDelayMs, maxDelayMs, multiplier } = {
    ...pollingDefaults,
    ...featurePolicy("polling", method, runtime.overlay)?.policy,
  };

  // Whoever may start the operation may follow it, and asking twice to cancel does no harm.
  const starterPolicy = runtime.policyOf(method);
  const ask = async (localName: string, name: string, more?: CallOptions): Promise<Message> => {
    const asked = service.method[localName] as DescMethod;
    const call = new Call(runtime, asked, { ...shared, ...more }, (own) => ({
      idempotent: true,
      scopes: own.scopes.length > 0 ? own.scopes : starterPolicy.scopes,
      public: own.public || starterPolicy.public,
    }));
    return (await runUnary(runtime, call, { name })).message;
  };
  // Each poll reports itself, so the waiting does not.
  const { emit: _emit, ...unobserved } = runtime;

  return (first) => {
    let known = first;
    const { name } = first;
    return {
      name,
      get done() {
        return known.done;
      },
      get progress() {
        return read.progress(known);
      },
      async cancel(more) {
        await ask("cancelOperation", name, more);
      },
      async wait(waitOptions = {}) {
        // A call that sends nothing itself: it has the deadline, and names the method in errors.
        const { onProgress, signal = ownSignal, timeoutMs = 0 } = waitOptions;
        const waiting = new Call(unobserved, method, { signal, timeoutMs });
        waiting.prepare(() => checkWaitOptions(waitOptions, ""));
        let pollError: SdkError | undefined;
        try {
          // An operation that is picked up by name may be long done, so its first poll is at once.
          let delayMs = first.result ? initialDelayMs : 0;
          while (!waiting.failure) {
            const reported = read.progress(known);
            if (reported) onProgress?.(reported);
            if (known.done) {
              const value = read.result(known);
              waiting.end();
              return value;
            }
            await waiting.wait(withJitter(Math.min(delayMs, maxDelayMs), Math.random()));
            delayMs = delayMs > 0 ? delayMs * multiplier : initialDelayMs;
            waiting.attemptCount++;
            known = (await ask("getOperation", name, { signal: waiting.signal }).catch((error) => {
              if (!waiting.failure) pollError = error;
              throw error;
            })) as OperationMessage;
          }
          throw waiting.failure;
        } catch (error) {
          const waitError = waiting.fail(error);
          throw pollError ?? waitError;
        }
      },
    };
  };
}
