// The parts of the Go generator that need no Go. The rest is in test/system/sdk/go.
import { create } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { expect, test } from "vitest";
import { version } from "../../../src/core/base/version.js";
import { generate } from "../../../src/tools/generate/generate.js";
import { chosenPackage, publishedPackage } from "../../../src/tools/generate/go/imported.js";
import { assignPackages } from "../../../src/tools/generate/go/packages.js";
import { moduleFiles, runtimeCopy } from "../../../src/tools/generate/go/runtime.js";
import { commentText, goString } from "../../../src/tools/generate/go/syntax.js";
import { loadSchema } from "../../../src/tools/schema/schema.js";
import { folderWith } from "../../support/folder.js";

const file = (name: string, more = {}) => create(FileDescriptorProtoSchema, { name, ...more });
const pathsOf = (...protos) =>
  [...assignPackages(protos, "m", "sdk").values()].map(({ path }) => path);

test("a go_package counts only if it is free for messages inside the module", () => {
  const protos = ["m/own;x", "elsewhere/own", "m", "m/protokeel/own", "m/internal/own"].map(
    (goPackage, i) => file(`${i}.proto`, { package: "shop.v1", options: { goPackage } }),
  );
  expect(pathsOf(...protos)).toEqual(["m/own", ...Array(4).fill("m/gen/shop/v1")]);
});

test("only packages that import each other are split", () => {
  expect(
    pathsOf(
      file("1", { package: "one" }),
      file("2", { package: "two", dependency: ["1"] }),
      file("3", { package: "one", dependency: ["2"] }),
      file("4", { package: "three" }),
      file("5", { package: "three", dependency: ["3"] }),
    ),
  ).toEqual(["m/gen/one", "m/gen/two", "m/gen/one/part-2", "m/gen/three", "m/gen/three"]);
});

test("the nearest --go-import wins, and a subfolder is a package below its folder's", () => {
  const imports = new Map([
    ["acme", "example.com/acme"],
    ["acme/one.proto", "example.com/one;onepb"],
  ]);
  const names = ["acme/one.proto", "acme/two.proto", "acme/sub/v1/a.proto", "acme2/a.proto"];
  expect(names.map((name) => chosenPackage(file(name), imports))).toEqual([
    { path: "example.com/one", name: "onepb" },
    { path: "example.com/acme", name: "acme" },
    { path: "example.com/acme/sub/v1", name: "subv1" },
    undefined,
  ]);
});

test("only Google's common protos come from Google's modules", () => {
  const options = { goPackage: "google.golang.org/genproto/googleapis/type/date;date" };
  expect(publishedPackage(file("google/type/date.proto", { options }))?.name).toBe("date");
  expect(publishedPackage(file("google/pubsub/v1/pubsub.proto", { options }))).toBeUndefined();
});

test("go.mod requires grpc-go only if a Google package may need it", () => {
  const goMod = (path: string) => moduleFiles("m", [{ path, name: "x" }]).get("go.mod");
  expect(goMod("google.golang.org/genproto/googleapis/rpc/status")).not.toMatch(/grpc|otel\/sdk/);
  expect(goMod("cloud.google.com/go/iam/apiv1/iampb")).toContain("google.golang.org/grpc ");
  expect(goMod("cloud.google.com/go/iam/apiv1/iampb")).not.toMatch(/replace|\tprotokeel/);
});

test("the runtime's copy has our version, its new import path, and no tests", () => {
  const files = runtimeCopy("example.com/m");
  expect(files.get("protokeel/doc.go")).toContain(`const Version = "${version}"`);
  expect(files.get("protokeel/oauth/oauth.go")).toContain('\t"example.com/m/protokeel"\n');
  expect([...files.values()].join("")).not.toMatch(/"testing"|\t"protokeel[/"]/);
});

test("text from a proto stays text", () => {
  expect(goString('a"\\\n\uFEFF')).toBe(String.raw`"a\"\\\U0000000a\U0000feff"`);
  expect(["go:embed x", " +build x", "line a.go:1"].map(commentText)).toEqual([
    ' "go:embed x"',
    " + build x",
    " line a.go:1",
  ]);
});

test("a module path that Go would refuse is refused", () => {
  const schema = loadSchema(folderWith({ "s.proto": 'syntax = "proto3";\nservice S {}' }));
  expect(() => generate(schema, { lang: ["go"], goModule: 'a"b' }, expect.fail)).toThrow(
    /--go-module must be a Go module path/,
  );
});
