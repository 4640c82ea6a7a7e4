// The driver for protokeel in Node.
import type { LookupFunction } from "node:net";
import { Feature, HttpVersion, Protocol } from "../../gen/protokeel/conformance/v1/driver_pb.js";
import { httpName, namedHost } from "../../src/tools/suite/contract.js";
import { protokeelSdk } from "./protokeel.js";
import { serve } from "./serve.js";
import { readCommands, sendReport } from "./stdio.js";

const toLoopback: LookupFunction = (_host, { all }, done) =>
  all ? done(null, [{ address: "127.0.0.1", family: 4 }]) : done(null, "127.0.0.1", 4);

/** `fetch` takes no lookup function. */
const fetchFromLoopback: typeof fetch = (url, init) =>
  fetch(`${url}`.replace(namedHost, "127.0.0.1"), init);

const sdk = protokeelSdk(
  {
    name: "protokeel (Node)",
    protocols: [Protocol.CONNECT, Protocol.GRPC, Protocol.GRPC_WEB, Protocol.REST],
    httpVersions: [HttpVersion.HTTP_VERSION_1, HttpVersion.HTTP_VERSION_2],
    features: [Feature.CLIENT_STREAMS, Feature.BIDI_STREAMS, Feature.CONNECTION_ERRORS],
    limits: ["The cases about browsers do not apply."],
  },
  ({ protocol, httpVersion }) =>
    protocol === Protocol.REST
      ? { fetch: fetchFromLoopback }
      : { httpVersion: httpName(httpVersion), lookup: toLoopback },
);

await readCommands(serve(sdk, sendReport));
