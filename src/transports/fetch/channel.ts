import { isInsecure, parseBaseUrl } from "../../core/channel/base-url.js";
import { defaultReadMaxBytes, httpChecks } from "../../core/channel/http-options.js";
import type { ChannelFactory } from "../../core/client/platform.js";
import { invalid } from "../../core/errors/failure.js";
import type { Diagnose } from "../../core/errors/network-failure.js";
import { streamsRequests } from "../../core/policy/resolve.js";
import { protocolChannel } from "../protocol/channel.js";
import { Codec } from "../protocol/codec.js";
import type { HttpClient } from "../protocol/http.js";
import { connect, grpcWeb } from "../protocol/protocols.js";
import { checkStreams, fetchReply } from "./fetch-reply.js";

/** Connects with `fetch`: in browsers, and wherever the user gives one. */
export function fetchChannels(diagnose: Diagnose, send = fetchReply): ChannelFactory {
  const open: ChannelFactory["open"] = (options) => {
    const url = parseBaseUrl(options.baseUrl);
    const http: HttpClient = ({ url, method, header: headers, body, signal }) =>
      send(options.fetch, url, { method, headers, body: body as BodyInit, signal }, diagnose);
    return {
      insecure: !options.allowInsecure && isInsecure(url),
      ...protocolChannel({
        baseUrl: url.href,
        protocol: options.protocol === "grpc-web" ? grpcWeb : connect,
        httpFor(method) {
          if (streamsRequests(method))
            throw invalid("The fetch API does not support streaming request bodies");
          if (method.methodKind !== "unary") checkStreams(options.fetch);
          return http;
        },
        interceptors: options.interceptors ?? [],
        codec: new Codec(options),
        useHttpGet: options.useHttpGet,
        readMaxBytes: options.readMaxBytes ?? defaultReadMaxBytes,
        // `fetch` compresses a whole body by itself, and no single message.
        compressions: [],
        sendCompression: null,
        setsUserAgent: false,
      }),
    };
  };
  return { checks: httpChecks, open };
}
