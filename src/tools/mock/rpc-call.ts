// Requests in Connect, gRPC and gRPC-Web.
import { fromBinary, fromJsonString, type Message, type Registry } from "@bufbuild/protobuf";
import { MethodOptions_IdempotencyLevel } from "@bufbuild/protobuf/wkt";
import { Codec, HttpVersion, Protocol } from "../../../gen/protokeel/conformance/v1/driver_pb.js";
import { messageOf } from "../../core/errors/failure.js";
import { contentType, encodingHeader, isBare } from "../scripted-server/decode.js";
import type { Request } from "../scripted-server/listener.js";
import type { Variant } from "../suite/contract.js";
import type { MockMethod } from "./api.js";
import { decompress, malformed, readFramed, readWhole } from "./body.js";
import { type Call, Refusal } from "./call.js";

export function httpVersionOf({ httpVersionMajor }: Request): HttpVersion {
  return httpVersionMajor === 2 ? HttpVersion.HTTP_VERSION_2 : HttpVersion.HTTP_VERSION_1;
}

/** The protocol and codec that a content type names, if it is one that only an RPC has. */
export function framedVariant(request: Request): Variant | undefined {
  const [, family, codec] =
    /^application\/(grpc|grpc-web|connect)(?:\+(proto|json))?\s*(;|$)/i.exec(
      request.headers["content-type"] ?? "",
    ) ?? [];
  if (!family) return undefined;
  return {
    protocol:
      { grpc: Protocol.GRPC, "grpc-web": Protocol.GRPC_WEB }[family.toLowerCase()] ??
      Protocol.CONNECT,
    codec: codec?.toLowerCase() === "json" ? Codec.JSON : Codec.PROTO,
    httpVersion: httpVersionOf(request),
  };
}

function variantOf(request: Request, { desc }: MockMethod, query: URLSearchParams): Variant {
  const connect = (codec: Codec): Variant => ({
    protocol: Protocol.CONNECT,
    codec,
    httpVersion: httpVersionOf(request),
  });
  const mayGet =
    desc.methodKind === "unary" &&
    desc.idempotency === MethodOptions_IdempotencyLevel.NO_SIDE_EFFECTS;
  const isGet = request.method === "GET" && mayGet;
  if (request.method !== "POST" && !isGet)
    throw new Refusal(405, `${desc.name} must be called with POST`, {
      allow: mayGet ? "GET, POST" : "POST",
    });
  const type = isGet
    ? `application/${query.get("encoding")}`
    : request.headers["content-type"]?.split(";")[0]?.trim().toLowerCase();
  const own = [connect(Codec.JSON), connect(Codec.PROTO)];
  const framed = isGet ? undefined : framedVariant(request);
  const variant = framed?.protocol === Protocol.CONNECT ? undefined : framed;
  const found = variant ?? own.find((one) => contentType(one, desc) === type);
  if (found) return found;
  if (isGet) throw new Refusal(415, "a GET needs encoding=json or encoding=proto in its query");
  const types = [
    ...own.map((one) => contentType(one, desc)),
    "application/grpc",
    "application/grpc-web",
  ];
  throw new Refusal(
    415,
    `the content type of ${desc.name} must be one of ${types.join(", ")}, got ${type || "none"}`,
  );
}

/** @param request one whose path is the method's full name */
export function rpcCall(request: Request, method: MockMethod, registry: Registry): Call {
  const { desc } = method;
  const query = new URLSearchParams(/\?(.*)/.exec(request.url ?? "")?.[1]);
  const variant = variantOf(request, method, query);
  const encoding = request.headers[encodingHeader(variant, desc)]?.toString();
  const parse = (bytes: Uint8Array): Message => {
    try {
      if (variant.codec === Codec.PROTO) return fromBinary(desc.input, bytes);
      const text = new TextDecoder("utf-8", { fatal: true }).decode(bytes);
      return fromJsonString(desc.input, text || "{}", { registry });
    } catch (error) {
      throw malformed(messageOf(error));
    }
  };
  async function* requests(): AsyncGenerator<Message> {
    if (request.method === "GET") {
      const bytes = Buffer.from(
        query.get("message") ?? "",
        query.get("base64") === "1" ? "base64" : "utf8",
      );
      yield parse(decompress(bytes, query.get("compression") ?? undefined));
    } else if (isBare(variant, desc)) {
      yield parse(await readWhole(request, encoding));
    } else {
      for await (const bytes of readFramed(request, encoding)) yield parse(bytes);
    }
  }
  return { method, variant, requests };
}
