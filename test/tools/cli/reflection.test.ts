// The schema from a server, and from servers that do it badly. grpc-go's own is in test/system.
import { create, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { Code, ConnectError } from "@connectrpc/connect";
import { expect, test } from "vitest";
import { ServerReflection } from "../../../gen/grpc/reflection/v1/reflection_pb.js";
import { ServerReflection as Alpha } from "../../../gen/grpc/reflection/v1alpha/reflection_pb.js";
import { EchoService } from "../../../gen/protokeel/test/v1/test_pb.js";
import { echoRoutes } from "../../support/echo-server.js";
import { echoApi, protosOf, serve } from "./support/apis.js";
import { jsonOf, printed, protokeel } from "./support/run.js";

/** It gives one file for each question, and never its imports. */
function reflecting({
  files = protosOf(EchoService.file),
  services = [EchoService.typeName],
  version = ServerReflection,
  httpVersion = "2",
  handlers = {},
  token = undefined,
}) {
  const answer = ({ case: kind, value }) => {
    if (kind === "listServices")
      return {
        case: "listServicesResponse",
        value: { service: services.map((name) => ({ name })) },
      };
    const file = files.find((one) =>
      kind === "fileByFilename"
        ? one.name === value
        : one.service?.some(({ name }) => `${one.package}.${name}` === value),
    );
    if (!file) return { case: "errorResponse", value: { errorCode: Code.NotFound } };
    const bytes = toBinary(FileDescriptorProtoSchema, create(FileDescriptorProtoSchema, file));
    return { case: "fileDescriptorResponse", value: { fileDescriptorProto: [bytes] } };
  };
  return serve((router) => {
    echoRoutes(handlers)(router);
    // Connect's server refuses a bidirectional method on HTTP/1.1. A proxy passes it on.
    const [method] = version.methods;
    if (httpVersion === "1.1") {
      router.rpc({ ...method, methodKind: "server_streaming" }, async function* (request) {
        yield { messageResponse: answer(request.messageRequest) };
      });
      return;
    }
    router.service(version, {
      async *serverReflectionInfo(requests, { requestHeader }) {
        if (token && requestHeader.get("authorization") !== `Bearer ${token}`)
          throw new ConnectError("who are you?", Code.Unauthenticated);
        for await (const { messageRequest } of requests)
          yield { messageResponse: answer(messageRequest) };
      },
    });
  }, httpVersion);
}

test("the policy in a server's protos holds, over the protocol that answered", async () => {
  const types = [];
  const read = (_, { requestHeader }) => {
    if (types.push(requestHeader.get("content-type")) === 1)
      throw new ConnectError("later", Code.Unavailable);
    return { text: "second" };
  };
  const { url } = await reflecting({ handlers: { read } });
  expect(await jsonOf(`call ${url} Read`)).toEqual({ text: "second" });
  expect(types).toEqual([expect.stringMatching(/^application\/grpc/), types[0]]);
});

test.each([
  ["only the older version", { version: Alpha }],
  ["only HTTP/1.1", { httpVersion: "1.1" }],
  [
    "no file for the options that it uses",
    { files: protosOf(EchoService.file).filter(({ name }) => /test.proto/.test(name)) },
  ],
])("a server with %s can be called", async (_, options) => {
  const { url } = await reflecting(options);
  expect(await jsonOf(`call ${url} EchoService/Read text=hi`)).toEqual({ text: "hi" });
});

test("only the services that the server lists and describes are listed", async () => {
  const { url } = await reflecting({
    services: [EchoService.typeName, "a.Ghost", ServerReflection.typeName],
  });
  const { stdout, stderr } = await protokeel(`list ${url}`);
  expect(stdout.match(/^\S+/gm)).toEqual([EchoService.typeName]);
  expect(stderr).toBe("the server lists a.Ghost, but does not describe it\n");
});

test("reflection gets the user's token, and its refusal is not taken for its absence", async () => {
  const { url } = await reflecting({ token: "open" });
  expect(await printed(`list ${url}`, { env: { PROTOKEEL_TOKEN: "open" } })).toContain("Read");
  expect(await protokeel(`list ${url}`)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("kind: auth"),
  });
});

test.each(["1.1", "2"])(
  "without it, over HTTP/%s, the user is told to give the protos",
  async (version) => {
    const { url } = await echoApi({}, version);
    const { status, stderr } = await protokeel(`call ${url} Read --max-attempts 1`);
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/offers no reflection \(grpc: .*give the protos with --proto\n$/),
    ]);
  },
);

const shop = (method: string, inputType = ".a.In") => ({
  services: ["a.Shop"],
  files: [
    {
      name: "a.proto",
      package: "a",
      syntax: "proto3",
      messageType: [{ name: "In" }],
      service: [
        {
          name: "Shop",
          method: [method, "Get"].map((name) => ({ name, inputType, outputType: ".a.In" })),
        },
      ],
    },
  ],
});

test("protos that do not fit together are named as the cause", async () => {
  const { url } = await reflecting(shop("Put", ".a.Missing"));
  const { status, stderr } = await protokeel(`list ${url}`);
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/reflection gives bad protos: .*a.Missing/),
  ]);
});

test.each(["G\x1b[2J", "G$(reboot)", "G; reboot"])(
  "a method named %j reaches neither the terminal nor a command line",
  async (name) => {
    const { url } = await reflecting(shop(name));
    const { status, stderr } = await protokeel(`list ${url}`);
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/^[ -~]*invalid method name[ -~]*\n$/),
    ]);
    expect(await printed(["completion", "bash", `--for=protokeel call ${url} Shop/G`])).toBe("");
  },
);

test("a field's JSON name, which may be any text, does not reach a command line", async () => {
  const api = shop("Put");
  const field = (number, jsonName) => ({ name: `f${number}`, number, jsonName, type: 9, label: 1 });
  api.files[0].messageType[0].field = [field(1, "g$(reboot)"), field(2, "good")];
  const { url } = await reflecting(api);
  expect(await printed(["completion", "bash", `--for=protokeel call ${url} Put g`])).toBe("ood=\n");
});
