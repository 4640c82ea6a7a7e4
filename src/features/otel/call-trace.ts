import type { Attributes, Context, Histogram, MeterProvider, Span } from "@opentelemetry/api";
import { type HeaderMap, toHeaders } from "../../core/base/headers.js";
import { version } from "../../core/base/version.js";
import type { Attempt } from "../../core/call/attempt.js";
import type { Call } from "../../core/call/call.js";
import { leftEarly } from "../../core/call/scope.js";
import type { SdkError } from "../../core/errors/sdk-error.js";
import { methodName } from "../../core/policy/resolve.js";
import {
  durationName,
  durationOptions,
  outcomeAttributes,
  serverAttributes,
} from "./conventions.js";
import { type Api, guard, runIn } from "./guard.js";
import type { TelemetryOptions } from "./options.js";

const scopeName = "protokeel";

/** By provider, because the global one may be registered after a client is made. */
const histograms = new WeakMap<MeterProvider, Histogram>();

function histogramOf(provider: MeterProvider): Histogram {
  const histogram =
    histograms.get(provider) ??
    provider.getMeter(scopeName, version).createHistogram(durationName, durationOptions);
  histograms.set(provider, histogram);
  return histogram;
}

/** One call's span and measurement. Nothing here throws. */
export class CallTrace {
  readonly #api: Api;
  readonly #call: Call;
  readonly #options: TelemetryOptions;
  readonly #attributes: Attributes;
  readonly #started = performance.now();
  #context: Context;
  /** Unset once the call has ended, or if the tracer failed. */
  #span?: Span;
  /** The call's own count starts again each time that a stream is resumed. */
  #attempts = 0;

  constructor(api: Api, call: Call, options: TelemetryOptions, shared?: Attributes) {
    const name = methodName(call.method);
    this.#api = api;
    this.#call = call;
    this.#options = options;
    this.#attributes = { ...shared, ...options.attributes, "rpc.method": name };
    this.#context = guard(api, () => api.context.active()) ?? api.ROOT_CONTEXT;
    guard(api, () => {
      const span = (options.tracerProvider ?? api.trace)
        .getTracer(scopeName, version)
        .startSpan(
          name,
          { kind: api.SpanKind.CLIENT, attributes: this.#attributes },
          this.#context,
        );
      this.#span = span;
      this.#context = api.trace.setSpan(this.#context, span);
    });
    call.onEnd((reason) => {
      // A reader that leaves a stream early has not failed.
      const hasReaderLeft =
        reason?.kind === "canceled" &&
        reason.retryability === "final" &&
        reason.rawMessage === leftEarly;
      this.#end(hasReaderLeft ? undefined : call.error);
    });
  }

  /** Sends an attempt with the trace's headers, and notes its start and any failure. */
  attempt<T>(attempt: Attempt, send: () => Promise<T>): Promise<T> {
    const api = this.#api;
    const { propagator = api.propagation } = this.#options;
    this.#attempts++;
    const ordinal = { "protokeel.attempt": this.#attempts };
    guard(api, () => {
      if (!propagator) return;
      propagator.inject(this.#context, attempt.headers, {
        set(headers: HeaderMap, name, value) {
          for (const header of toHeaders([[name, value]])) headers.set(...header);
        },
      });
    });
    const result = runIn(api, this.#context, send);
    guard(api, () => {
      // Known only now, because the channel chooses it.
      const server = attempt.endpoint && serverAttributes(attempt.endpoint);
      this.#span?.addEvent("protokeel.attempt", { ...ordinal, ...server });
    });
    attempt.onEnd((reason) =>
      guard(api, () => {
        if (!reason || !this.#span?.isRecording()) return;
        // Described by the call, so that its secrets are redacted (A5).
        const error = this.#call.describe(reason, false);
        this.#span.addEvent("protokeel.attempt.failed", {
          ...ordinal,
          ...outcomeAttributes(error),
          "protokeel.error.message": error.message,
        });
      }),
    );
    return result;
  }

  #end(error?: SdkError): void {
    const api = this.#api;
    const span = this.#span;
    this.#span = undefined;
    const outcome = outcomeAttributes(error);
    guard(api, () => {
      span?.setAttributes({ ...outcome, "protokeel.attempts": this.#attempts });
      // The error is not recorded as an exception: its cause is not redacted.
      if (error) span?.setStatus({ code: api.SpanStatusCode.ERROR, message: error.message });
    });
    guard(api, () => span?.end());
    guard(api, () =>
      histogramOf(this.#options.meterProvider ?? api.metrics.getMeterProvider()).record(
        (performance.now() - this.#started) / 1000,
        { ...this.#attributes, ...outcome },
        this.#context,
      ),
    );
  }
}
