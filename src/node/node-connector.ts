import type { Transport } from "@connectrpc/connect";
import { createTransport as connect } from "@connectrpc/connect/protocol-connect";
import { createTransport as grpc } from "@connectrpc/connect/protocol-grpc";
import { createTransport as grpcWeb } from "@connectrpc/connect/protocol-grpc-web";
import { oneOf, refuse } from "../base/check.js";
import { invalid } from "../errors/failure.js";
import { isInsecure, parseBaseUrl } from "../wire/base-url.js";
import { classifyOwn } from "../wire/classify.js";
import {
  type Connector,
  defaultReadMaxBytes,
  type HttpOptions,
  httpChecks,
} from "../wire/connection.js";
import { edge } from "../wire/edge.js";
import { checkedClient, compressions } from "./checked-client.js";
import { createDial } from "./dial.js";
import type { HttpClient } from "./exchange.js";
import { createHttp1Client } from "./http1.js";
import { createHttp2Client } from "./http2.js";
import { type NodeOptions, nodeChecks } from "./options.js";

const protocols = { connect, grpc, "grpc-web": grpcWeb };

/** Runs Connect's three protocols over Node's sockets. */
export const nodeConnector: Connector<HttpOptions & NodeOptions> = {
  checks: { ...httpChecks, ...nodeChecks, protocol: oneOf(...Object.keys(protocols)) },
  connect(options, interceptors) {
    const { protocol = "connect", httpVersion } = options;
    if (protocol === "grpc" && httpVersion === "1.1")
      refuse("httpVersion", '"2" for gRPC', '"1.1"');
    const socketPath = /^unix:(?:\/\/)?(.+)/.exec(`${options.baseUrl}`)?.[1];
    const url = parseBaseUrl(socketPath ? "http://localhost" : options.baseUrl);
    const dial = createDial(url, socketPath, options);
    const http1 = createHttp1Client(dial);
    const http2 = createHttp2Client(url.origin, dial);

    const over = (client: HttpClient, streamsRequests: boolean): Transport =>
      protocols[protocol]({
        baseUrl: url.href,
        httpClient: checkedClient(client, streamsRequests),
        interceptors: [...interceptors, edge(classifyOwn)],
        useBinaryFormat: options.useBinaryFormat ?? true,
        useHttpGet: options.useHttpGet,
        jsonOptions: options.jsonOptions,
        acceptCompression: compressions,
        sendCompression: compressions.find(({ name }) => name === options.compression) ?? null,
        compressMinBytes: 1024,
        readMaxBytes: options.readMaxBytes ?? defaultReadMaxBytes,
        writeMaxBytes: 2 ** 32 - 1,
      });
    const usual = protocol === "grpc" || httpVersion === "2" ? http2 : http1;
    const single = over(usual, false);
    const streams = {
      server_streaming: single,
      client_streaming: over(usual, true),
      bidi_streaming: httpVersion === "1.1" ? undefined : over(http2, true),
    };
    return {
      insecure: !options.allowInsecure && isInsecure(url),
      transport: {
        unary: single.unary,
        async stream(method, ...rest) {
          const transport = streams[method.methodKind];
          if (!transport) throw invalid('a bidirectional stream needs httpVersion "2"');
          return transport.stream(method, ...rest);
        },
      },
      close() {
        http1.close();
        http2.close();
      },
    };
  },
};
