// Servers for the command line's tests, and their protos as descriptor sets, which need no compiler.

import { createServer } from "node:http";
import { createServer as createHttp2Server } from "node:http2";
import { join } from "node:path";
import { create, type DescFile, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { connectNodeAdapter } from "@connectrpc/connect-node";
import { onTestFinished } from "vitest";
import { startOrdersServer } from "../../../../examples/orders/server.js";
import { stockedBackend } from "../../../../examples/orders/stocked.js";
import { clientSecret } from "../../../../examples/orders/tokens.js";
import { OrderService } from "../../../../gen/orders/v1/orders_pb.js";
import { EchoService } from "../../../../gen/protokeel/test/v1/test_pb.js";
import { copyOf, withImports } from "../../../../src/tools/generate/descriptors.js";
import { loadSchema, type Schema } from "../../../../src/tools/schema/schema.js";
import { type Handlers, startEcho } from "../../../support/echo-server.js";
import { folderWith } from "../../../support/folder.js";
import { listen } from "../../../support/listen.js";

export function protosOf(...roots: DescFile[]) {
  return withImports(roots).map(copyOf);
}

export function setFile(...roots: DescFile[]) {
  const set = create(FileDescriptorSetSchema, { file: protosOf(...roots) });
  return join(folderWith({ "api.binpb": toBinary(FileDescriptorSetSchema, set) }), "api.binpb");
}

/** `at` is what a command needs to reach the server. */
export async function echoApi(handlers: Handlers = {}, httpVersion = "1.1") {
  const server = await startEcho(handlers, httpVersion);
  return { ...server, at: `${server.url} --proto ${setFile(EchoService.file)}` };
}

export async function ordersApi() {
  const backend = stockedBackend();
  const server = await startOrdersServer(0, { backend });
  onTestFinished(server.close);
  const { token } = server.tokens.issue(clientSecret);
  const proto = setFile(OrderService.file);
  return {
    ...server,
    backend,
    token,
    proto,
    at: `${server.url} --proto ${proto}`,
    env: { PROTOKEEL_TOKEN: token },
  };
}

export async function serve(routes, httpVersion = "2") {
  const adapter = connectNodeAdapter({ routes });
  return listen(httpVersion === "2" ? createHttp2Server(adapter) : createServer(adapter));
}

const kindsProto = `syntax = "proto3";
package kinds.v1;
import "google/protobuf/any.proto";
import "google/protobuf/field_mask.proto";
import "google/protobuf/struct.proto";
import "google/protobuf/timestamp.proto";
import "google/protobuf/wrappers.proto";
service Kinds {
  rpc Mirror(All) returns (All);
  rpc Shout(google.protobuf.StringValue) returns (google.protobuf.StringValue);
  rpc List(ListRequest) returns (ListResponse);
}
message ListRequest { int32 page_size = 1; string page_token = 2; }
message ListResponse { repeated All items = 1; string next_page_token = 2; repeated string unreachable = 3; }
enum Colour { COLOUR_UNSPECIFIED = 0; COLOUR_RED = 1; COLOUR_GREEN = 2; }
message All {
  string name = 1;
  int64 big_number = 2;
  bool is_on = 3;
  bytes data = 4;
  Colour colour = 5;
  All child = 6;
  repeated string tags = 7;
  repeated All children = 8;
  map<string, string> labels = 9;
  map<string, All> by_name = 10;
  google.protobuf.Any any = 11;
  google.protobuf.Struct free = 12;
  google.protobuf.Timestamp time = 13;
  google.protobuf.FieldMask update_mask = 14;
  google.protobuf.BoolValue maybe = 15;
  oneof choice { string left = 16; string right = 17; }
  repeated int32 counts = 18;
  string holder_name = 19 [debug_redact = true];
}
`;

let kinds: Schema;

/** An API with every kind of field, whose server answers with the request, or with what `answer` makes of it. */
export async function kindsApi(answer = (request) => request) {
  kinds ??= loadSchema(folderWith({ "kinds.proto": kindsProto }));
  const [service] = kinds.services;
  const seen = [];
  const mirror = (request) => answer(seen[seen.push(request) - 1]);
  const { url } = await serve(
    (router) => router.service(service, { mirror, shout: mirror, list: mirror }),
    "1.1",
  );
  return { url, seen, registry: kinds.registry, at: `${url} --proto ${setFile(service.file)}` };
}
