import type { JsonValue } from "@bufbuild/protobuf";
import { recordOf } from "../../core/base/guards.js";
import type { Splitter } from "./split-json.js";

/** Whether some JSON is a response. With `exactly`, it may have no unknown field. */
export type Parses = (json: JsonValue, exactly: boolean) => boolean;

/** What an item of a stream holds: a message, something else that ends the stream, or nothing. */
export type Item = { result: JsonValue } | { failure: JsonValue } | undefined;

/** Whether some JSON has an `error`, or a `code` and a `message`, and nothing that belongs to a response. */
export function isError(json: JsonValue, parses: Parses): boolean {
  const object = recordOf(json);
  const isOwn = (key: string): boolean => key !== "error" && parses({ [key]: null }, true);
  const looksLikeOne = !!object.error || (!!object.code && "message" in object);
  return looksLikeOne && !parses(json, true) && !Object.keys(object).some(isOwn);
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
  const hasResultField = parses({ result: null }, true);
  return (json, form) => {
    if (form === "array") isWrapped = false;
    const object = Object(json);
    const { error, result } = object;
    if (isWrapped ? error : isError(json, parses)) return { failure: json };
    if (isWrapped === false) return { result: json };
    const others = Object.keys(object).filter((key) => key !== "result" && object[key] !== null);
    if (isWrapped) {
      // With nothing in it, it keeps the connection alive.
      return result !== undefined ? { result } : others.length > 0 ? { failure: json } : undefined;
    }
    if (result === undefined || (hasResultField && others.length > 0)) {
      if (others.length > 0) isWrapped = false;
      return { result: json };
    }
    for (const exactly of [true, false]) {
      if (isWrapped !== undefined) break;
      const asEnvelope = parses(result, exactly);
      const asResponse = parses(json, exactly) && (exactly || hasResultField);
      if (asEnvelope !== asResponse) isWrapped = asEnvelope;
    }
    return { result: (isWrapped ?? form === "lines") ? result : json };
  };
}
