// Arrow Flight, from pyarrow.
import { join } from "node:path";
import { peersPython } from "../sdk/python/tools.js";
import { startServer } from "./server-process.js";

/** The little of Flight's protocol that the tests use. pyarrow has neither its proto nor reflection. */
export const flightProto = `syntax = "proto3";
package arrow.flight.protocol;

service FlightService {
  rpc GetFlightInfo(FlightDescriptor) returns (FlightInfo);
  rpc DoAction(Action) returns (stream Result);
}

message FlightDescriptor {
  enum DescriptorType { UNKNOWN = 0; CMD = 2; }
  DescriptorType type = 1;
  bytes cmd = 2;
}
message FlightInfo { int64 total_records = 4; }
message Action { string type = 1; }
message Result { bytes body = 1; }
`;

export async function startFlight() {
  const script = join(import.meta.dirname, "../sdk/python/flight_server.py");
  return startServer(peersPython(), ["-B", script]);
}
