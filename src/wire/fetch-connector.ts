import { invalid } from "../errors/failure.js";
import { streamsRequests } from "../policy/resolve.js";
import { isInsecure, parseBaseUrl } from "./base-url.js";
import { Codec } from "./codec.js";
import { type Connector, defaultReadMaxBytes, type HttpOptions, httpChecks } from "./connection.js";
import { checkStreams, fetchReply } from "./fetch-http.js";
import type { HttpClient } from "./http.js";
import { protocolSend } from "./protocol-send.js";
import { connect, grpcWeb } from "./protocols.js";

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
