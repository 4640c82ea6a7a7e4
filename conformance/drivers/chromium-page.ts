// The half of the Chromium driver that runs in the page.
import { base64Decode, base64Encode } from "@bufbuild/protobuf/wire";
import { failover, hedging, resumption } from "protokeel";
import { Feature, HttpVersion, Protocol } from "../../gen/protokeel/conformance/v1/driver_pb.js";
import { protokeelSdk } from "./protokeel.js";
import { serve } from "./serve.js";

const sdk = protokeelSdk(
  {
    name: "protokeel (Chromium)",
    protocols: [Protocol.CONNECT, Protocol.GRPC_WEB, Protocol.REST],
    httpVersions: [HttpVersion.HTTP_VERSION_1],
    features: [Feature.BROWSER],
    limits: [
      "fetch cannot read trailers, so there is no gRPC.",
      "fetch cannot stream a request in both directions or over HTTP/1.1, so there are no client or bidirectional streams.",
      "Browsers speak HTTP/2 only over TLS, and the scripted server has no trusted certificate.",
      "A page is not told why a connection failed, so it cannot know that a request never left.",
    ],
  },
  () => ({ plugins: [failover(), hedging(), resumption()] }),
);

const handle = serve(sdk, (report) => Object(globalThis).sendReport(base64Encode(report)));
Object(globalThis).handleCommands = (commands: string[]): void => {
  for (const command of commands) handle(base64Decode(command));
};
