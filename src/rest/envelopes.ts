import type { JsonValue } from "@bufbuild/protobuf";
import type { Splitter } from "./split-json.js";

/** Whether some JSON is a response. With `exactly`, it may have no unknown field. */
export type Parses = (json: JsonValue, exactly: boolean) => boolean;

/** What an item of a stream holds. */
export type Item = { result: JsonValue } | { error: JsonValue };

function only(json: JsonValue, key: string): JsonValue | undefined {
  const object = Object(json);
  return Object.hasOwn(object, key) && Object.keys(object).length === 1 ? object[key] : undefined;
}

/**
 * Opens the items of one stream. grpc-gateway wraps each in `{ result }` or `{ error }`, other
 * gateways wrap only errors, and a response may have fields of those names. So the first item that
 * can be read in just one way settles it for the stream.
 *
 * @param known whether messages are wrapped, if the user has said
 */
export function envelopeOpener(
  parses: Parses,
  known?: boolean,
): (json: JsonValue, form: ReturnType<Splitter["form"]>) => Item {
  let isWrapped = known;
  return (json, form) => {
    if (form === "array") isWrapped = false;
    const error = only(json, "error");
    // An error before any message comes with an HTTP status, so here it may be a response's field.
    if (error && (isWrapped || !parses(json, true))) return { error };
    const result = only(json, "result");
    if (result === undefined) {
      isWrapped ??= false;
      return { result: json };
    }
    for (const exactly of [true, false]) {
      if (isWrapped !== undefined) break;
      const asEnvelope = parses(result, exactly);
      // Where `result` is not one of its fields, a response is not made of that alone.
      const asResponse = parses(json, exactly) && (exactly || parses({ result: null }, true));
      if (asEnvelope !== asResponse) isWrapped = asEnvelope;
    }
    return { result: (isWrapped ?? form === "lines") ? result : json };
  };
}
