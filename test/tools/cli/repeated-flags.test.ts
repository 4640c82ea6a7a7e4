// What is given twice either adds up or is named. Nothing is dropped in silence.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { create, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { describe, expect, test } from "vitest";
import { loadSchema } from "../../../src/tools/schema/schema.js";
import { folderWith } from "../../support/folder.js";
import { kindsApi } from "./support/apis.js";
import { jsonOf, printed, protokeel, refusal } from "./support/run.js";

const proto = (name: string, more = "") =>
  `syntax = "proto3"; package ${name}; ${more} message M {} service S { rpc Get(M) returns (M); }`;

function twoApis() {
  const folder = folderWith({
    "a/one.proto": proto("one"),
    "b/two.proto": proto("two"),
    "imports-a/three.proto": proto("three", 'import "one.proto";'),
    "other/one.proto": proto("four"),
  });
  const at = (name: string) => join(folder, name);
  const setOf = (name: string) => {
    const file = loadSchema(at(name)).files.map((one) => one.proto);
    const set = create(FileDescriptorSetSchema, { file });
    writeFileSync(at(`${name}.binpb`), toBinary(FileDescriptorSetSchema, set));
    return at(`${name}.binpb`);
  };
  return { folder, at, setOf };
}

const url = "http://127.0.0.1:1";
const protoFlags = (paths: string[]) => paths.flatMap((path) => ["--proto", path]);
const services = (listing: string) => [...new Set(listing.match(/\w+\.S\b/g))].sort();
const listed = async (...paths: string[]) =>
  services(await printed(["list", url, ...protoFlags(paths)]));

describe("--proto", () => {
  test("joins folders, files and descriptor sets", async () => {
    const { at, setOf } = twoApis();
    expect(await listed(at("a"), at("b"))).toEqual(["one.S", "two.S"]);
    expect(await listed(at("b/two.proto"), setOf("a"))).toEqual(["one.S", "two.S"]);
    expect(await listed(setOf("a"), setOf("b"))).toEqual(["one.S", "two.S"]);
  });

  test("lets one input import another, and takes a file that two have once", async () => {
    const { at, setOf } = twoApis();
    const inputs = [at("imports-a"), at("a"), at("a/one.proto"), setOf("a")];
    expect(await listed(...inputs)).toEqual(["one.S", "three.S"]);
  });

  test("refuses two different files of one name, with advice that works", async () => {
    const { folder, at, setOf } = twoApis();
    const line = ["list", url, ...protoFlags([at("a"), at("other")])];
    expect(await refusal(line)).toMatch(/both be imported as "one.proto".*--import-path/);
    expect(services(await printed([...line, "-I", folder]))).toEqual(["four.S", "one.S"]);
    expect(await refusal(["list", url, ...protoFlags([setOf("a"), at("other")])])).toContain(
      "each have a one.proto, and the two differ",
    );
  });

  test("adds to protos that stand in place of the URL", async () => {
    const { at } = twoApis();
    const listing = await printed(["list", at("a"), "--proto", at("b")]);
    expect(services(listing)).toEqual(["one.S", "two.S"]);
  });

  test("adds up in the REPL", async () => {
    const { at } = twoApis();
    const input = `connect ${url} --proto ${at("a")} --proto ${at("b")}\nlist\n`;
    expect(services(await printed("repl", { input }))).toEqual(["one.S", "two.S"]);
  });

  test("is saved in a profile as a list, or as text if there is one", async () => {
    const { at } = twoApis();
    const env = { PROTOKEEL_HOME: folderWith() };
    await printed(["profile", "p", url, "--proto", at("a")], { env });
    expect(readFileSync(join(env.PROTOKEEL_HOME, "config.yaml"), "utf8")).toContain(
      `proto: ${at("a")}\n`,
    );
    expect(await jsonOf("profile p", { env })).toEqual({ url, proto: at("a") });
    await printed(["profile", "p", ...protoFlags([at("a"), at("b")])], { env });
    expect(services(await printed("list p", { env }))).toEqual(["one.S", "two.S"]);
  });
});

test.each([
  ["list A --timeout 1s --timeout=2s", "--timeout"],
  ["list A --token-prefix secret-1 --token-prefix secret-2 -q", "--token-prefix"],
  ["profile p http://127.0.0.1:1 --codec json --codec proto", "--codec"],
  ["lint A --against B --against A", "--against"],
  ["lint A --against A --against-policy B --no-against-policy", "--against-policy"],
  ["generate A --lang service-config --out A --out B", "--out"],
  ["generate A --lang service-config --out B --go-import x=y --go-import x=z", "--go-import x"],
  ["conformance --list --rule A2 --jobs 1 --jobs 2", "--jobs"],
])("%s goes on, and warns of %s", async (line, flag) => {
  const { at } = twoApis();
  const words = line
    .split(" ")
    .map((word) => (/^[AB]$/.test(word) ? at(word.toLowerCase()) : word));
  const { status, stderr } = await protokeel(words);
  expect(stderr).toContain(`warning: ${flag} is given more than once, and only its last value`);
  expect(stderr).not.toContain("secret");
  expect(status).toBe(0);
});

test("the REPL warns too, and keeps the last value", async () => {
  const input = "set --timeout 1s --timeout 2s\nset\n";
  const { stdout, stderr } = await protokeel(["repl", twoApis().at("a")], { input });
  expect(stderr).toContain("--timeout is given more than once");
  expect(JSON.parse(stdout).timeout).toBe("2s");
});

test("the same value twice loses nothing, and gets no warning", async () => {
  const line = ["list", twoApis().at("a"), "--timeout=1s", "--timeout=1s", "--json", "--json"];
  expect(await protokeel(line)).toMatchObject({ status: 0, stderr: "" });
});

test("a field that is set twice is named, but a list grows", async () => {
  const { at } = await kindsApi();
  const words = "bigNumber=1 big_number=2 tags=a tags=b labels.a=1 labels.b=2";
  const { stdout, stderr } = await protokeel(`call ${at} Mirror ${words}`);
  expect(stderr).toBe(
    "warning: big_number= is given more than once, and only its last value counts\n",
  );
  expect(JSON.parse(stdout)).toMatchObject({ bigNumber: "2", tags: ["a", "b"] });
});
