// The Node driver on the paths that it does not take by default: `fetch`, and gRPC without its own transport.
import { protokeelSdk } from "../../../conformance/drivers/protokeel.js";
import { serve } from "../../../conformance/drivers/serve.js";
import { readCommands, sendReport } from "../../../conformance/drivers/stdio.js";
import { Feature, HttpVersion, Protocol } from "../../../gen/protokeel/conformance/v1/driver_pb.js";

const sdk =
  process.argv[2] === "fetch"
    ? protokeelSdk(
        {
          name: "fetch",
          protocols: [Protocol.CONNECT, Protocol.GRPC_WEB],
          httpVersions: [HttpVersion.HTTP_VERSION_1],
          features: [],
          limits: [],
        },
        () => ({ fetch }),
      )
    : protokeelSdk(
        {
          name: "grpc",
          protocols: [Protocol.GRPC],
          httpVersions: [HttpVersion.HTTP_VERSION_2],
          features: [Feature.CLIENT_STREAMS, Feature.BIDI_STREAMS],
          limits: [],
        },
        () => ({ grpcTransport: "connect" }),
      );

await readCommands(serve(sdk, sendReport));
