import { isInsecure, parseBaseUrl } from "../../core/channel/base-url.js";
import {
  type Connector,
  defaultReadMaxBytes,
  type HttpOptions,
  httpChecks,
} from "../../core/channel/channel.js";
import { invalid } from "../../core/errors/failure.js";
import { streamsRequests } from "../../core/policy/resolve.js";
import { protocolSend } from "../protocol/channel.js";
import { Codec } from "../protocol/codec.js";
import type { HttpClient } from "../protocol/http.js";
import { connect, grpcWeb } from "../protocol/protocols.js";
import { checkStreams, fetchReply } from "./fetch-reply.js";

/** Connects with `fetch`: in browsers, and wherever the user gives one. */
export const fetchConnector = (send = fetchReply): Connector<HttpOptions> => ({
  checks: httpChecks,
  connect(options, interceptors, diagnose) {
    const url = parseBaseUrl(options.baseUrl);
    const http: HttpClient = ({ url, method, header: headers, body, signal }) =>
      send(options.fetch, url, { method, headers, body: body as BodyInit, signal }, diagnose);
    return {
      insecure: !options.allowInsecure && isInsecure(url),
      send: protocolSend({
        baseUrl: url.href,
        protocol: options.protocol === "grpc-web" ? grpcWeb : connect,
        httpFor(method) {
          if (streamsRequests(method))
            throw invalid("The fetch API does not support streaming request bodies");
          if (method.methodKind !== "unary") checkStreams(options.fetch);
          return http;
        },
        interceptors,
        codec: new Codec(options),
        useHttpGet: options.useHttpGet,
        readMaxBytes: options.readMaxBytes ?? defaultReadMaxBytes,
        // `fetch` compresses a whole body by itself, and no single message.
        compressions: [],
        sendCompression: null,
        setsUserAgent: false,
      }),
    };
  },
});
