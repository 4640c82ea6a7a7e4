import { requestHeaderWithCompression as grpcHeader } from "@connectrpc/connect/protocol-grpc";
import { oneOf, refuse } from "../core/base/check.js";
import { isInsecure } from "../core/channel/base-url.js";
import { defaultReadMaxBytes, httpChecks } from "../core/channel/http-options.js";
import type { ChannelFactory } from "../core/client/platform.js";
import { invalid } from "../core/errors/failure.js";
import { grpcChannel } from "./grpc/channel.js";
import { GrpcEndpoint, grpcRequestType } from "./grpc/endpoint.js";
import { createDial, parseAddress } from "./node/dial.js";
import { createHttp1Client } from "./node/http1.js";
import { createHttp2Client } from "./node/http2.js";
import { Http2Sessions } from "./node/http2-session.js";
import { NodeCodec } from "./node/node-codec.js";
import { compressions, nodeHttp } from "./node/node-http.js";
import { nodeChecks } from "./node/options.js";
import { protocolChannel } from "./protocol/channel.js";
import { connect, grpcWeb, type Protocol } from "./protocol/protocols.js";
import { timeoutHeader } from "./protocol/timeout-header.js";

/** gRPC by the path that the other two take. It is slower than `grpcChannel`. */
const grpc: Protocol = {
  requestHeader(_method, given, timeoutMs, { isBinary, compressions, sendCompression }) {
    const header = grpcHeader(isBinary, undefined, given, compressions, sendCompression);
    header.set("content-type", grpcRequestType(isBinary));
    if (timeoutMs) header.set("grpc-timeout", timeoutHeader(timeoutMs));
    return header;
  },
  replyType: (_method, codec) => `application/grpc+${codec}`,
  hasBareUnary: false,
  encodingHeader: "grpc-encoding",
};

const protocols = { connect, grpc, "grpc-web": grpcWeb };

/** Runs the three protocols over Node's sockets. */
export const nodeChannels: ChannelFactory = {
  checks: { ...httpChecks, ...nodeChecks, protocol: oneOf(...Object.keys(protocols)) },
  open(options) {
    const { protocol = "connect", httpVersion, interceptors = [] } = options;
    if (protocol === "grpc" && httpVersion === "1.1")
      refuse("httpVersion", '"2" for gRPC', '"1.1"');
    const address = parseAddress(options.baseUrl);
    const { url } = address;
    const insecure = !options.allowInsecure && isInsecure(url);
    const dial = createDial(address, options);
    const sessions = new Http2Sessions(url.origin, dial, options);
    if (protocol === "grpc" && options.grpcTransport !== "connect") {
      const channel = grpcChannel(new GrpcEndpoint(url, sessions, options), interceptors);
      return { ...channel, insecure, close: () => sessions.close() };
    }
    const http1 = createHttp1Client(url, dial);
    const http2 = createHttp2Client(sessions);
    const usual = protocol === "grpc" || httpVersion === "2" ? http2 : http1;
    return {
      insecure,
      ...protocolChannel({
        baseUrl: url.href,
        protocol: protocols[protocol],
        httpFor({ methodKind }) {
          if (methodKind !== "bidi_streaming") return nodeHttp(usual);
          if (httpVersion === "1.1") throw invalid('a bidirectional stream needs httpVersion "2"');
          return nodeHttp(http2);
        },
        interceptors,
        codec: new NodeCodec(options),
        useHttpGet: options.useHttpGet,
        readMaxBytes: options.readMaxBytes ?? defaultReadMaxBytes,
        compressions,
        sendCompression: compressions.find(({ name }) => name === options.compression) ?? null,
        setsUserAgent: true,
      }),
      close() {
        http1.close();
        http2.close();
      },
    };
  },
};
