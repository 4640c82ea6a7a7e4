import type { JsonObject, JsonValue } from "@bufbuild/protobuf";
import { isRecord, recordOf } from "../../core/base/guards.js";
import type { StreamForm } from "./split-json.js";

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
): (json: JsonValue, form: StreamForm) => Item {
  let isWrapped = known;
  const hasResultField = parses({ result: null }, true);

  /** Whether an item is an envelope, if it parses in just one way. An exact parse counts first. */
  const isEnvelope = (json: JsonValue, result: JsonValue): boolean | undefined => {
    for (const exactly of [true, false]) {
      const asEnvelope = parses(result, exactly);
      const asResponse = parses(json, exactly) && (exactly || hasResultField);
      if (asEnvelope !== asResponse) return asEnvelope;
    }
    return undefined;
  };

  return (json, form) => {
    if (form === "array") isWrapped = false;
    if (isWrapped) return openEnvelope(json);
    if (isError(json, parses)) return { failure: json };
    if (isWrapped === false) return { result: json };

    const { result } = membersOf(json);
    const hasMore = hasMoreThanResult(json);
    if (hasMore && (result === undefined || hasResultField)) {
      isWrapped = false;
      return { result: json };
    }
    if (result === undefined) return { result: json };
    isWrapped = isEnvelope(json, result);
    // While it is unsettled, lines are taken for grpc-gateway's.
    const unwraps = isWrapped ?? form === "lines";
    return { result: unwraps ? result : json };
  };
}

function openEnvelope(json: JsonValue): Item {
  const { error, result } = membersOf(json);
  if (error) return { failure: json };
  if (result !== undefined) return { result };
  // With nothing in it, it keeps the connection alive.
  return hasMoreThanResult(json) ? { failure: json } : undefined;
}

function membersOf(json: JsonValue): JsonObject {
  return isRecord(json) ? json : {};
}

/** The items of a list and the characters of a string count too, so neither passes for an empty envelope. */
function hasMoreThanResult(json: JsonValue): boolean {
  return Object.entries(json ?? {}).some(([key, value]) => key !== "result" && value !== null);
}
