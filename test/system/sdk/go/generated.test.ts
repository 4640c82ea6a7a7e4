// What is special to generated Go: names, packages, the registry, and the manual's samples.
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startOrdersServer } from "../../../../examples/orders/server.js";
import { stockedBackend } from "../../../../examples/orders/stocked.js";
import { clientSecret } from "../../../../examples/orders/tokens.js";
import { generate } from "../../../../src/tools/generate/generate.js";
import { loadSchema } from "../../../../src/tools/schema/schema.js";
import { parsePage, samplesIn } from "../../../repo/docs/pages.js";
import { folderWith, repoRoot } from "../../../support/folder.js";
import { listen } from "../../../support/listen.js";
import { checkPackages, runProgram } from "../go.js";

const filesOf = (input: string, settings = {}) =>
  Object.fromEntries(
    generate(loadSchema(input), { lang: ["go"], ...settings }, () => {}).get("go"),
  );
const sdkOf = (input: string, settings = {}) => folderWith(filesOf(input, settings));

const shop = (name: string) =>
  folderWith({
    "money.proto": 'syntax = "proto3";\npackage common;\nmessage Money { int64 cents = 1; }',
    "service.proto": `syntax = "proto3";\npackage ${name};\nimport "money.proto";
      message Item { common.Money price = 1; }\nservice Till { rpc Price(Item) returns (common.Money); }`,
  });

test("names and packages that Go cannot have as they are still compile and load", async () => {
  await checkPackages([sdkOf(join(import.meta.dirname, "protos"))]);
});

test("SDKs that share a file's path, or a whole proto, load together", async () => {
  const sdks = [
    sdkOf(shop("one")),
    sdkOf(shop("two")),
    sdkOf(shop("three"), { goImport: ["money.proto=one-sdk/gen/common"] }),
  ];
  const program = `package main
    import (
      "fmt"
      "google.golang.org/protobuf/types/known/anypb"
      oneCommon "one-sdk/gen/common"
      twoCommon "two-sdk/gen/common"
      _ "one-sdk"
      _ "three-sdk"
      "three-sdk/gen/three"
      "two-sdk/gen/two"
    )
    func main() {
      packed, _ := anypb.New(&two.Item{Price: &twoCommon.Money{Cents: 2}})
      item, _ := packed.UnmarshalNew()
      shared := three.Item{Price: &oneCommon.Money{Cents: 3}}
      fmt.Print(item.(*two.Item).Price.Cents, shared.Price.Cents)
    }`;
  expect(await runProgram(sdks, program)).toBe("2 3");
});

test("a --go-import that names no proto is refused", () => {
  expect(() => filesOf(shop("one"), { goImport: ["mony.proto=example.com/m"] })).toThrow(
    /--go-import must name a proto file .* did you mean money.proto/,
  );
});

test("the Go page's samples run, and those of other pages and of a generated README compile", async () => {
  const files = filesOf(join(repoRoot, "examples/orders/proto"), {
    goModule: "example.com/orders",
  });
  const server = await startOrdersServer(0, { backend: stockedBackend() });
  onTestFinished(() => server.close());
  const { token } = server.tokens.issue(clientSecret);
  const { url: tokenUrl } = await listen(
    createServer((_, response) =>
      response
        .setHeader("content-type", "application/json")
        .end(JSON.stringify({ access_token: token })),
    ),
  );
  const samples = samplesIn("go").map(({ page, line, code }) => {
    // A sample that ends by making a client then makes a call with it.
    const result = /NewClient/.test(code) && !/fmt\./.test(code) ? "probe(client, err)" : "nil";
    const sample = `func() error {\n//line ${page}:${line}\n${code}return ${result}\n}`;
    return page === "docs/go.md"
      ? `if err := ${sample}(); err != nil { panic(err) }`
      : `_ = ${sample}`;
  });
  const program = `package main
    import (
      "context"; "errors"; "fmt"; "os"; "time"
      "connectrpc.com/connect/v2"
      "example.com/orders"
      ordersv1 "example.com/orders/gen/orders/v1"
      "example.com/orders/protokeel"
      "example.com/orders/protokeel/oauth"
      "example.com/orders/protokeel/telemetry"
    )
    var ctx, url, otherURL, token, tokenURL, secret = context.Background(), os.Args[1], os.Args[1], os.Args[2], os.Args[3], os.Args[4]
    var client, _ = orders.NewClient(url, protokeel.WithAuth(protokeel.Bearer(token)))
    func probe(client *orders.Client, err error) error {
      if err == nil {
        _, failed := client.Orders.GetOrder(ctx, &ordersv1.GetOrderRequest{Name: "orders/0"})
        fmt.Println(protokeel.KindOf(failed))
      }
      return err
    }
    func main() {
      ${samples.join("\n")}
    }`;
  const readme = parsePage("README.md", files["README.md"]);
  const example = readme.samples.find(({ language }) => language === "go");
  const sdk = folderWith({ ...files, "example/main.go": example.code });
  await checkPackages([sdk]);
  const printed = await runProgram([sdk], program, [server.url, token, tokenUrl, clientSecret]);
  expect(printed.trim().split("\n")).toEqual([
    "orders/1",
    "auth",
    "order.quantity",
    "conflict failed_precondition",
    "not_found",
    "2",
    "3 <nil>",
    "25",
    "100 true",
    "auth",
    "not_found",
    "auth",
  ]);
});
