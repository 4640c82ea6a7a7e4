import { Code, type Transport } from "@connectrpc/connect";
import { createTransport as connect } from "@connectrpc/connect/protocol-connect";
import { createTransport as grpc } from "@connectrpc/connect/protocol-grpc";
import { createTransport as grpcWeb } from "@connectrpc/connect/protocol-grpc-web";
import { oneOf, refuse } from "../base/check.js";
import { type Failure, failure, invalid } from "../errors/failure.js";
import { isInsecure } from "../wire/base-url.js";
import { classifyOwn } from "../wire/classify.js";
import {
  type Connector,
  defaultReadMaxBytes,
  type HttpOptions,
  httpChecks,
  jsonOptionsOf,
  sendOver,
} from "../wire/connection.js";
import { edge } from "../wire/edge.js";
import { checkedClient, compressions, compressMinBytes } from "./checked-client.js";
import { createDial, parseAddress } from "./dial.js";
import type { HttpClient } from "./exchange.js";
import { Channel } from "./grpc/channel.js";
import { grpcSend } from "./grpc/transport.js";
import { createHttp1Client } from "./http1.js";
import { createHttp2Client } from "./http2.js";
import { Http2Sessions } from "./http2-session.js";
import { type NodeOptions, nodeChecks } from "./options.js";

const protocols = { connect, grpc, "grpc-web": grpcWeb };

function classifyNative(thrown: unknown): Failure {
  const { rawMessage = "", metadata } = Object(thrown) as Partial<Failure>;
  const isTooLarge = /configured writeMaxBytes/.test(rawMessage) && metadata?.keys().next().done;
  return isTooLarge ? failure(rawMessage, Code.ResourceExhausted) : classifyOwn(thrown);
}

/** Runs the three protocols over Node's sockets. */
export const nodeConnector: Connector<HttpOptions & NodeOptions> = {
  checks: { ...httpChecks, ...nodeChecks, protocol: oneOf(...Object.keys(protocols)) },
  connect(options, interceptors) {
    const { protocol = "connect", httpVersion } = options;
    if (protocol === "grpc" && httpVersion === "1.1")
      refuse("httpVersion", '"2" for gRPC', '"1.1"');
    const address = parseAddress(options.baseUrl);
    const { url } = address;
    const insecure = !options.allowInsecure && isInsecure(url);
    const dial = createDial(address, options);
    const sessions = new Http2Sessions(url.origin, dial, options);
    if (protocol === "grpc" && options.grpcTransport !== "connect") {
      const send = grpcSend(new Channel(url, sessions, options), interceptors);
      return { insecure, send, close: () => sessions.close() };
    }
    const http1 = createHttp1Client(url, dial);
    const http2 = createHttp2Client(sessions);

    const over = (client: HttpClient, streamsRequests: boolean): Transport =>
      protocols[protocol]({
        baseUrl: url.href,
        httpClient: checkedClient(client, streamsRequests),
        interceptors: [...interceptors, edge(classifyNative)],
        useBinaryFormat: options.useBinaryFormat ?? true,
        useHttpGet: options.useHttpGet,
        jsonOptions: jsonOptionsOf(options),
        acceptCompression: compressions,
        sendCompression: compressions.find(({ name }) => name === options.compression) ?? null,
        compressMinBytes,
        readMaxBytes: options.readMaxBytes ?? defaultReadMaxBytes,
        writeMaxBytes: options.writeMaxBytes ?? 2 ** 32 - 1,
      });
    const usual = protocol === "grpc" || httpVersion === "2" ? http2 : http1;
    const single = over(usual, false);
    const streams = {
      server_streaming: single,
      client_streaming: over(usual, true),
      bidi_streaming: httpVersion === "1.1" ? undefined : over(http2, true),
    };
    return {
      insecure,
      send: sendOver({
        unary: single.unary,
        async stream(method, ...rest) {
          const transport = streams[method.methodKind];
          if (!transport) throw invalid('a bidirectional stream needs httpVersion "2"');
          return transport.stream(method, ...rest);
        },
      }),
      close() {
        http1.close();
        http2.close();
      },
    };
  },
};
