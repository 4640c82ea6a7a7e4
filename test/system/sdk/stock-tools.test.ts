// What the docs tell users of stock gRPC and protobuf tools to do, done with those tools.
import { chmodSync, copyFileSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { loadInputs } from "../../../src/tools/inspect/inputs.js";
import { startMock } from "../../../src/tools/mock/server.js";
import { parsePage, samplesIn } from "../../repo/docs/pages.js";
import { folderWith, repoRoot, writeFiles } from "../../support/folder.js";
import { generateInto } from "../../support/generate-into.js";
import { repoTools, shell } from "../package/shell.js";
import { runProgram } from "./go.js";
import { peersPython } from "./python/tools.js";

const shopProto = `syntax = "proto3";
package shop.v1;
import "protokeel/v1/options.proto";
option go_package = "example.com/shop/gen/shopv1";
message Item {}
service Shop {
  rpc Get(Item) returns (Item) { option (protokeel.v1.method) = { timeout_ms: 1000 idempotent: true }; }
}
`;

/** The first sample of the policy page that has this text. */
function recipe(text: string) {
  const samples = samplesIn("sh", "yaml").filter(({ page }) => page === "docs/policy.md");
  return samples.find(({ code }) => code.includes(text)).code;
}

/** A user's project, with protokeel installed and protoc on PATH. */
function shopProject() {
  const folder = folderWith({
    "proto/shop/v1/shop.proto": shopProto,
    "bin/protoc": `#!/bin/sh\nexec "${peersPython()}" -m grpc_tools.protoc "$@"\n`,
  });
  chmodSync(join(folder, "bin/protoc"), 0o755);
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(repoRoot, join(folder, "node_modules/protokeel"));
  return { folder, run: shell(folder, join(folder, "bin"), repoTools) };
}

const goProgram = `package main

import (
	"fmt"

	"example.com/shop/gen/protokeelv1"
	"example.com/shop/gen/shopv1"
	"google.golang.org/protobuf/proto"
	_ "shop-sdk"
)

func main() {
	options := shopv1.File_shop_v1_shop_proto.Services().Get(0).Methods().Get(0).Options()
	fmt.Print(proto.GetExtension(options, protokeelv1.E_Method).(*protokeelv1.Policy).GetTimeoutMs())
}
`;

test.each([
  ["protoc", () => recipe("--go_out")],
  ["buf", () => "buf generate"],
])("protoc-gen-go's output through %s builds, and loads beside an SDK", async (_, command) => {
  const { folder, run } = shopProject();
  const runtime = join(repoRoot, "runtimes/go");
  const plugin = "google.golang.org/protobuf/cmd/protoc-gen-go";
  await shell(runtime)("go", "build", "-o", join(folder, "bin"), plugin);
  const [pinned] = /google\.golang\.org\/protobuf v\S+/.exec(
    readFileSync(join(runtime, "go.mod"), "utf8"),
  );
  writeFiles(folder, {
    "go.mod": `module example.com/shop\n\ngo 1.26.0\n\nrequire ${pinned}\n`,
    "buf.yaml": recipe("modules:"),
    "buf.gen.yaml": recipe("local: protoc-gen-go"),
  });
  copyFileSync(join(runtime, "go.sum"), join(folder, "go.sum"));
  await run("sh", "-c", command());

  const goImport = ["shop/v1/shop.proto=example.com/shop/gen/shopv1"];
  const sdk = generateInto(folderWith(), join(folder, "proto"), "go", { goImport });
  expect(await runProgram([folder, sdk], goProgram)).toBe("1000");
});

test("protoc's Python output loads, with the options", async () => {
  const { run } = shopProject();
  await run("sh", "-c", recipe("--python_out"));
  const program = `
from protokeel.v1 import options_pb2
from shop.v1 import shop_pb2
options = shop_pb2.DESCRIPTOR.services_by_name["Shop"].methods[0].GetOptions()
print(options.Extensions[options_pb2.method].timeout_ms)`;
  expect(await run(peersPython(), "-c", program)).toBe("1000");
});

test("grpcio fails a healthy call under a timeout of 1 s, and the README's way round mends that", async () => {
  const { folder } = shopProject();
  const protos = join(folder, "proto");
  const config = generateInto(join(folder, "config"), protos, "service-config", {});
  const [wayRound] = parsePage(
    "README.md",
    readFileSync(join(config, "README.md"), "utf8"),
  ).samples.filter(({ language }) => language === "python");
  const outage = { times: 2, reply: { status: { code: "unavailable" } } };
  const cases = [{ name: "outage", attempts: [{ ...outage, when: { "x-outage": "yes" } }] }];
  writeFiles(folder, { "faults.json": JSON.stringify({ format: 1, cases }) });
  const mock = await startMock(loadInputs(protos), { faults: join(folder, "faults.json") });
  onTestFinished(mock.close);

  // The calls get a minute of their own, so that a busy machine cannot expire them.
  const program = `${wayRound.code}
import grpc

def outcome(options, metadata=()):
    with grpc.insecure_channel("${new URL(mock.url).host}", options=[*options, ("grpc.enable_http_proxy", 0)]) as channel:
        try:
            channel.unary_unary("/shop.v1.Shop/Get")(b"", timeout=60, metadata=metadata)
        except grpc.RpcError as error:
            return error.code().name
    return "OK"

as_it_is = [("grpc.service_config", Path("service-config.json").read_text())]
print(json.dumps({"asItIs": outcome(as_it_is), "retried": outcome(options, [("x-outage", "yes")]), "timeouts": timeouts}))`;
  expect(JSON.parse(await shell(config)(peersPython(), "-c", program))).toEqual({
    asItIs: "DEADLINE_EXCEEDED",
    retried: "OK",
    timeouts: { "shop.v1.Shop/Get": 1 },
  });
});
