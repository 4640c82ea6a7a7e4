// What differs between the protocols. Connect's library writes the headers of their requests.
import type { DescMethod } from "@bufbuild/protobuf";
import type { Compression } from "@connectrpc/connect/protocol";
import { requestHeaderWithCompression as connectHeader } from "@connectrpc/connect/protocol-connect";
import { requestHeaderWithCompression as grpcWebHeader } from "@connectrpc/connect/protocol-grpc-web";
import { cutShort } from "../../core/errors/network-failure.js";
import { readEndOfStream } from "./connect-status.js";
import { grpcFailure, parseWebTrailer } from "./grpc-status.js";
import { timeoutHeader } from "./timeout-header.js";

/** What the headers of a request depend on. */
export interface RequestSettings {
  isBinary: boolean;
  /** Those that a reply may have. */
  compressions: Compression[];
  sendCompression: Compression | null;
  /** A browser lets no page set `User-Agent`. */
  setsUserAgent: boolean;
}

export interface Protocol {
  requestHeader(
    method: DescMethod,
    given: HeadersInit,
    timeoutMs: number | undefined,
    settings: RequestSettings,
  ): Headers;
  /** The content type that a reply must have, with its codec. */
  replyType(method: DescMethod, codec: "proto" | "json"): string;
  /** A unary message is the whole body, with no envelope, and HTTP's status is the call's. */
  hasBareUnary: boolean;
  /** The header that names the compression of envelopes. */
  encodingHeader: string;
  /** The envelope that ends a reply, if there is one. `read` gives its trailers, or throws its failure. */
  end?: { flag: number; read(bytes: Uint8Array, header: Headers): Headers };
}

export const connect: Protocol = {
  requestHeader: ({ methodKind }, given, timeoutMs, settings) =>
    connectHeader(
      methodKind,
      settings.isBinary,
      timeoutMs,
      given,
      settings.compressions,
      settings.sendCompression,
      settings.setsUserAgent,
    ),
  replyType: ({ methodKind }, codec) =>
    methodKind === "unary" ? `application/${codec}` : `application/connect+${codec}`,
  hasBareUnary: true,
  encodingHeader: "connect-content-encoding",
  end: { flag: 0x02, read: readEndOfStream },
};

export const grpcWeb: Protocol = {
  requestHeader(_method, given, timeoutMs, settings) {
    const { isBinary, compressions, sendCompression, setsUserAgent } = settings;
    // Connect would write any timeout in milliseconds, which may be more digits than gRPC allows.
    const header = grpcWebHeader(
      isBinary,
      undefined,
      given,
      compressions,
      sendCompression,
      setsUserAgent,
    );
    if (timeoutMs) header.set("grpc-timeout", timeoutHeader(timeoutMs));
    return header;
  },
  replyType: (_method, codec) => `application/grpc-web+${codec}`,
  hasBareUnary: false,
  encodingHeader: "grpc-encoding",
  end: { flag: 0x80, read: (bytes, header) => requireOk(parseWebTrailer(bytes), header) },
};

/** Gives gRPC's trailers back if they have the status OK. Otherwise it throws their failure. */
export function requireOk(trailer: Headers, header?: Headers): Headers {
  if (!trailer.has("grpc-status")) throw cutShort();
  const failure = grpcFailure(trailer, header);
  if (failure) throw failure;
  return trailer;
}
