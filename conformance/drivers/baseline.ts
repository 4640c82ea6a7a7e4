// The driver for bare connect-node, to compare with. It is also the shortest example of a driver.
import { ConnectError, createClient } from "@connectrpc/connect";
import {
  createConnectTransport,
  createGrpcTransport,
  createGrpcWebTransport,
} from "@connectrpc/connect-node";
import {
  Codec,
  Feature,
  HttpVersion,
  Protocol,
} from "../../gen/protokeel/conformance/v1/driver_pb.js";
import { httpName, services } from "../../src/tools/suite/contract.js";
import { connectFacts } from "./connect-facts.js";
import { type Sdk, serve } from "./serve.js";
import { readCommands, sendReport } from "./stdio.js";

const sdk: Sdk = {
  hello: {
    name: "bare Connect",
    version: "2.1.2",
    protocols: [Protocol.CONNECT, Protocol.GRPC, Protocol.GRPC_WEB],
    codecs: [Codec.PROTO, Codec.JSON],
    httpVersions: [HttpVersion.HTTP_VERSION_1, HttpVersion.HTTP_VERSION_2],
    features: [
      Feature.SERVER_STREAMS,
      Feature.CLIENT_STREAMS,
      Feature.BIDI_STREAMS,
      Feature.CLIENT_TIMEOUT,
      Feature.READ_LIMIT,
      Feature.CONNECTION_ERRORS,
    ],
    limits: [
      "Connect has no options for retries, credentials or policy: it leaves those to the application.",
    ],
  },
  open({ baseUrl, protocol, codec, httpVersion, options }) {
    const others = protocol === Protocol.GRPC ? createGrpcTransport : createGrpcWebTransport;
    const transport = (protocol === Protocol.CONNECT ? createConnectTransport : others)({
      baseUrl,
      httpVersion: httpName(httpVersion),
      useBinaryFormat: codec === Codec.PROTO,
      defaultTimeoutMs: options?.timeoutMs,
      readMaxBytes: options?.readMaxBytes,
    });
    const methods = Object.assign(
      {},
      ...services.map((service) => createClient(service, transport)),
    );
    return {
      call: ({ method, input, options: call, signal }) =>
        methods[method.localName](input, {
          timeoutMs: call?.timeoutMs,
          headers: call?.headers,
          signal,
        }),
      close: () => [],
    };
  },
  describe(thrown) {
    const error = ConnectError.from(thrown);
    return { message: error.message, ...connectFacts(error) };
  },
};

// With Connect, a failed stream that nobody reads would end the process, and with it the whole run.
process.on("unhandledRejection", (error) => console.error("unhandled rejection:", error));

await readCommands(serve(sdk, sendReport));
