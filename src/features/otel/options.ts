import type {
  Attributes,
  MeterProvider,
  TextMapPropagator,
  TracerProvider,
} from "@opentelemetry/api";
import {
  type Check,
  checkedEntries,
  having,
  orFalse,
  rule,
  shape,
  typeOf,
} from "../../core/base/check.js";

/**
 * The options of `telemetry`.
 *
 * @example
 * telemetry({ attributes: { "peer.service": "orders" }, propagator: false });
 */
export interface TelemetryOptions {
  /** Where spans go. @default the global provider */
  tracerProvider?: TracerProvider | undefined;
  /** Where the duration histogram goes. @default the global provider */
  meterProvider?: MeterProvider | undefined;
  /**
   * Writes the trace context into each attempt's headers. `false` sends none, for a cross-origin
   * server that does not allow them or a third party that should not see them.
   *
   * @default the global propagator
   */
  propagator?: TextMapPropagator | false | undefined;
  /** Added to every span and measurement. They outrank `rpc.system.name` and `server.*`. */
  attributes?: Attributes | undefined;
}

function isAttributeItem(item: unknown): boolean {
  return item == null || ["string", "number", "boolean"].includes(typeof item);
}

const anAttribute = rule(
  "a string, a number, a boolean or an array of them",
  (value) => (Array.isArray(value) ? value.every(isAttributeItem) : isAttributeItem(value)),
  typeOf,
);

export const checkOptions: Check = shape({
  tracerProvider: having("getTracer", "a TracerProvider"),
  meterProvider: having("getMeter", "a MeterProvider"),
  propagator: orFalse(having("inject", "a TextMapPropagator or false")),
  attributes(attributes, path) {
    for (const [name, value] of checkedEntries(attributes, path))
      anAttribute(value, `${path}.${name}`);
  },
} satisfies Record<keyof TelemetryOptions, Check>);
