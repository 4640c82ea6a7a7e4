// The client program that Connect's conformance runner drives. Its arguments are a descriptor set of
// the runner's protos, and "transport" for protokeel/grpc alone or "client" for the runtime on top.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { create, createFileRegistry, fromBinary, toBinary } from "@bufbuild/protobuf";
import { anyUnpack, FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { ConnectError, createClient as createConnectClient } from "@connectrpc/connect";
import { createClient, createTransport } from "protokeel";
import { createGrpcTransport } from "protokeel/grpc";
import { frame, readFrames } from "../../../src/tools/suite/framing.js";

const [descriptors, mode] = process.argv.slice(2);
const registry = createFileRegistry(fromBinary(FileDescriptorSetSchema, readFileSync(descriptors)));
const schemaOf = (name: string) => registry.getMessage(`connectrpc.conformance.v1.${name}`);
const service = registry.getService("connectrpc.conformance.v1.ConformanceService");
// The numbers of the runner's enums.
const [json, fullDuplex] = [2, 5];
const protocols = { 1: "connect", 2: "grpc", 3: "grpc-web" };
const httpVersions = { 1: "1.1", 2: "2" };
const compressions = { 2: "gzip", 3: "br" };

function connect(job) {
  const isTls = job.serverTlsCert.length > 0;
  const options = {
    baseUrl: `${isTls ? "https" : "http"}://${job.host}:${job.port}`,
    tls: isTls
      ? { ca: job.serverTlsCert, cert: job.clientTlsCreds?.cert, key: job.clientTlsCreds?.key }
      : undefined,
    useBinaryFormat: job.codec !== json,
    jsonOptions: { registry },
    compression: compressions[job.compression],
    readMaxBytes: job.messageReceiveLimit || undefined,
  };
  if (mode === "transport") {
    const transport = createGrpcTransport(options);
    return { transport, client: createConnectClient(service, transport) };
  }
  const transport = createTransport({
    ...options,
    protocol: protocols[job.protocol],
    httpVersion: httpVersions[job.httpVersion],
    useHttpGet: job.useGetHttpMethod,
    retry: false,
    timeoutMs: 0,
  });
  return { transport, client: createClient(service, transport) };
}

const listOf = (headers: Headers) =>
  [...headers].map(([name, value]) => ({ name, value: [value] }));

async function call(client, job) {
  const method = service.methods.find(({ name }) => name === job.method);
  const messages = job.requestMessages.map((any) => anyUnpack(any, registry));
  const result = { payloads: [], responseHeaders: [], responseTrailers: [], error: undefined };
  const controller = new AbortController();
  const cancel = job.cancel && {
    case: job.cancel.cancelTiming.case ?? "afterCloseSendMs",
    value: job.cancel.cancelTiming.value ?? 0,
  };
  const sentAll = () => {
    if (cancel?.case === "beforeCloseSend") controller.abort();
    if (cancel?.case === "afterCloseSendMs") setTimeout(() => controller.abort(), cancel.value);
  };
  let gotReply = () => {};
  const receive = ({ payload = {} }) => {
    result.payloads.push(payload);
    if (cancel?.case === "afterNumResponses" && result.payloads.length === cancel.value)
      controller.abort();
    gotReply();
  };
  async function* requests() {
    for (const [i, message] of messages.entries()) {
      await sleep(job.requestDelayMs);
      yield message;
      // In full duplex, each request waits for the reply to the one before, while replies are to come.
      const expected = messages[0].responseDefinition?.responseData?.length ?? 0;
      if (job.streamType === fullDuplex && i < expected && result.payloads.length <= i) {
        await new Promise<void>((resolve) => {
          gotReply = resolve;
        });
      }
    }
    sentAll();
  }

  const reply = client[method.localName](method.proto.clientStreaming ? requests() : messages[0], {
    headers: job.requestHeaders.flatMap(({ name, value }) => value.map((one) => [name, one])),
    timeoutMs: job.timeoutMs || undefined,
    signal: controller.signal,
    onHeader: (headers) => result.responseHeaders.push(...listOf(headers)),
    onTrailer: (headers) => result.responseTrailers.push(...listOf(headers)),
  });
  if (!method.proto.clientStreaming) sentAll();
  try {
    if (method.proto.serverStreaming) for await (const response of reply) receive(response);
    else receive(await reply);
  } catch (thrown) {
    if (!(thrown instanceof ConnectError)) throw thrown;
    const details = thrown.details.map(({ type, value }) => ({
      typeUrl: `type.googleapis.com/${type}`,
      value,
    }));
    result.error = { code: thrown.code, message: thrown.rawMessage, details };
    // An error's metadata holds the headers and the trailers together.
    result.responseTrailers = listOf(thrown.metadata);
    if (result.responseHeaders.length === 0) result.responseHeaders = result.responseTrailers;
  }
  return result;
}

async function answer(job) {
  const { transport, client } = connect(job);
  const result = await call(client, job).then(
    (value) => ({ case: "response", value }),
    (error) => ({ case: "error", value: { message: `${error.stack}` } }),
  );
  transport.close();
  const schema = schemaOf("ClientCompatResponse");
  process.stdout.write(frame(toBinary(schema, create(schema, { testName: job.testName, result }))));
}

// Some cases measure time, so only a few run at once.
const jobs = readFrames(process.stdin);
await Promise.all(
  Array.from({ length: 8 }, async () => {
    for (let job = await jobs.next(); !job.done; job = await jobs.next())
      await answer(fromBinary(schemaOf("ClientCompatRequest"), job.value));
  }),
);
