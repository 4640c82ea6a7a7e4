// Writes responses, streams and errors as a JSON gateway does.
import {
  create,
  type JsonObject,
  type JsonValue,
  type Message,
  type Registry,
  toJson,
} from "@bufbuild/protobuf";
import { AnySchema } from "@bufbuild/protobuf/wkt";
import { Code } from "../../../../gen/protokeel/v1/options_pb.js";
import { propertyOf, recordOf, textOf } from "../../../core/base/guards.js";
import { errorDetailTypes } from "../../schema/any-types.js";
import { httpBodyType } from "./request.js";
import type { Route } from "./route.js";

/** A body and its type. */
export interface Payload {
  contentType: string;
  bytes: Uint8Array;
  /** It is a `google.api.HttpBody`, which a stream carries with nothing round it. */
  isRaw?: boolean;
}

/** An RPC error. Each detail is its type's full name and its binary form. */
export interface RestStatus {
  code: number;
  message: string;
  details?: readonly { type: string; value: Uint8Array }[];
}

/** As in google/rpc/code.proto. Connect has the same. */
const httpStatuses: Record<number, number> = {
  [Code.CANCELLED]: 499,
  [Code.UNKNOWN]: 500,
  [Code.INVALID_ARGUMENT]: 400,
  [Code.DEADLINE_EXCEEDED]: 504,
  [Code.NOT_FOUND]: 404,
  [Code.ALREADY_EXISTS]: 409,
  [Code.PERMISSION_DENIED]: 403,
  [Code.RESOURCE_EXHAUSTED]: 429,
  [Code.FAILED_PRECONDITION]: 400,
  [Code.ABORTED]: 409,
  [Code.OUT_OF_RANGE]: 400,
  [Code.UNIMPLEMENTED]: 501,
  [Code.INTERNAL]: 500,
  [Code.UNAVAILABLE]: 503,
  [Code.DATA_LOSS]: 500,
  [Code.UNAUTHENTICATED]: 401,
};

export function httpStatusOf({ code }: Pick<RestStatus, "code">): number {
  return httpStatuses[code] ?? 500;
}

function jsonPayload(json: JsonValue): Payload {
  return { contentType: "application/json", bytes: Buffer.from(JSON.stringify(json)) };
}

export function toPayload(route: Route, response: Message, registry?: Registry): Payload {
  const { method, responseBody: field } = route;
  if ((field ? field.message : method.output)?.typeName === httpBodyType) {
    const { contentType, data } = recordOf(
      field ? propertyOf(response, field.localName) : response,
    );
    return {
      contentType: textOf(contentType) ?? "application/octet-stream",
      bytes: data instanceof Uint8Array ? data : new Uint8Array(),
      isRaw: true,
    };
  }
  const whole = (alwaysEmitImplicit: boolean): JsonObject =>
    toJson(method.output, response, { registry, alwaysEmitImplicit }) as JsonObject;
  if (!field) return jsonPayload(whole(false));
  const unset = field.fieldKind === "message" ? {} : null;
  return jsonPayload(whole(false)[field.jsonName] ?? whole(true)[field.jsonName] ?? unset);
}

/** Google's form of an error, from AIP-193. Send it with `httpStatusOf(status)`. */
export function errorPayload(status: RestStatus, registry?: Registry): Payload {
  const details = (status.details ?? []).map(({ type, value }): JsonValue => {
    const typeUrl = `type.googleapis.com/${type}`;
    try {
      const types = registry?.getMessage(type) ? registry : errorDetailTypes;
      return toJson(AnySchema, create(AnySchema, { typeUrl, value }), { registry: types });
    } catch {
      // JSON has no form for an unknown or malformed message, so these are an Any's own fields.
      return { type_url: typeUrl, value: Buffer.from(value).toString("base64") };
    }
  });
  const name = Code[status.code] ?? "UNKNOWN";
  const error = { code: httpStatusOf(status), status: name, message: status.message, details };
  return jsonPayload({ error });
}

/**
 * Frames the items of one stream: as one JSON array, as Google does, or as lines of
 * `{"result": ...}`, as grpc-gateway does. An error before the first item is an ordinary error reply.
 */
export class StreamWriter {
  readonly #isArray: boolean;
  #count = 0;
  #isRaw = false;

  constructor(form: "array" | "lines") {
    this.#isArray = form === "array";
  }

  item({ bytes, isRaw = false }: Payload): Uint8Array {
    this.#isRaw = isRaw;
    if (isRaw) return bytes;
    return this.#isArray ? join(this.#separator(), bytes, "\n") : join('{"result":', bytes, "}\n");
  }

  /**
   * The last bytes. Raw items leave no place for an error, so there a server must break the
   * connection instead.
   *
   * @param error from `errorPayload`
   */
  end(error?: Payload): Uint8Array {
    if (this.#isRaw) return new Uint8Array();
    if (error) return this.#isArray ? join(this.item(error), "]") : join(error.bytes, "\n");
    return join(this.#isArray ? `${this.#count > 0 ? "" : "["}]` : "");
  }

  #separator(): string {
    return this.#count++ > 0 ? "," : "[";
  }
}

function join(...parts: (string | Uint8Array)[]): Uint8Array {
  return Buffer.concat(parts.map((part) => Buffer.from(part)));
}
