// The conformance cases of L2 cover the types of a service's own file. These are the others.
import { createRegistry } from "@bufbuild/protobuf";
import { anyUnpack } from "@bufbuild/protobuf/wkt";
import { createClient, resumeOperation, startOperation } from "protokeel";
import { createRestTransport } from "protokeel/rest";
import { describe, expect, onTestFinished, test } from "vitest";
import { loadInputs } from "../../../src/tools/inspect/inputs.js";
import { folderWith } from "../../support/folder.js";
import { fileWith, mockOf } from "../../tools/mock/support.js";

const head = 'syntax = "proto3"; package jobs;';
const protos = {
  "jobs.proto": `${head}
    import "google/api/annotations.proto";
    import "google/longrunning/operations.proto";
    import "protokeel/v1/options.proto";
    message Job { string text = 1; }
    service Jobs {
      option (protokeel.v1.service).polling.initial_delay_ms = 1;
      rpc Run(Job) returns (google.longrunning.Operation) {
        option (google.api.http) = { post: "/run" body: "*" };
        option (google.longrunning.operation_info) = { response_type: "Total" metadata_type: "Step" };
      }
      rpc Peek(Job) returns (google.longrunning.Operation) {
        option (google.api.http) = { post: "/peek" body: "*" };
      }
    }`,
  "total.proto": `${head} message Total { int64 amount = 1; }`,
  "step.proto": `${head} message Step { string text = 1; }`,
};
const fixtures = `methods:
  Jobs/Run:
    operation: { progress: { text: half }, result: { amount: 9007199254740993 } }
  Jobs/Peek:
    response: { done: true, response: { "@type": jobs.Job, text: ready } }
`;

describe.each([
  ["Connect", { protocol: "connect" }],
  ["gRPC", { protocol: "grpc" }],
  ["gRPC with an interceptor", { protocol: "grpc", interceptors: [(next) => next] }],
  ["gRPC-Web through fetch", { protocol: "grpc-web", fetch }],
  ["REST", undefined],
])("in JSON over %s, with no registry", (_, wire) => {
  /** Each test compiles its own descriptors, so that none learns a type from another. */
  async function jobs() {
    const inputs = loadInputs(folderWith(protos));
    const { url: baseUrl } = await mockOf(inputs, { fixtures: fileWith(fixtures) });
    const { registry, services } = inputs.schema;
    const connect = () => {
      const options = wire
        ? { ...wire, baseUrl, useBinaryFormat: false }
        : { transport: createRestTransport({ baseUrl }) };
      const client = createClient(services[0], options);
      onTestFinished(() => client.close());
      return client;
    };
    return { connect, type: (name: string) => registry.getMessage(`jobs.${name}`) };
  }

  test("an operation has the types that it was given, though its service does not import them", async () => {
    const { connect, type } = await jobs();
    const types = { result: type("Total"), progress: type("Step") };
    const operation = await startOperation(connect().run, {}, types);
    expect(operation.progress).toMatchObject({ text: "half" });
    const resumed = resumeOperation(connect().run, operation.name, types);
    expect(await resumed.wait()).toMatchObject({ amount: 9007199254740993n });
  });

  test("a plain call reads an Any of a type from its service's file", async () => {
    const { connect, type } = await jobs();
    const { result } = await connect().peek({});
    expect(anyUnpack(result.value, createRegistry(type("Job")))).toMatchObject({ text: "ready" });
  });
});
