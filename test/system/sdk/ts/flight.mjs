// Calls a Flight server, unary and streaming. Its arguments are a URL and the commands to send.
import { createClient, FlightDescriptor_DescriptorType } from "flight-sdk";
import { failure } from "./failure.mjs";

const [baseUrl, ...commands] = process.argv.slice(2);
const client = createClient({ baseUrl, protocol: "grpc" });

const outcomes = {};
for (const command of commands) {
  const unary = await client.flight
    .getFlightInfo({ type: FlightDescriptor_DescriptorType.CMD, cmd: Buffer.from(command) })
    .then(({ totalRecords }) => Number(totalRecords), failure);
  const stream = [];
  try {
    for await (const { body } of client.flight.doAction({ type: command }))
      stream.push(Buffer.from(body).toString());
  } catch (error) {
    stream.push(failure(error));
  }
  outcomes[command] = { unary, stream };
}
client.close();
console.log(JSON.stringify(outcomes));
