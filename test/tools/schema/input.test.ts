import { execFileSync } from "node:child_process";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema, FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { describe, expect, test } from "vitest";
import { explainPolicy } from "../../../src/tools/schema/method-policy.js";
import { loadSchema, type Schema, schemaOf } from "../../../src/tools/schema/schema.js";
import { findWorkspace } from "../../../src/tools/schema/workspace.js";
import { folderWith, repoRoot } from "../../support/folder.js";

const proto = (pkg: string, body: string, ...imports: string[]) =>
  [
    `syntax = "proto3";`,
    `package ${pkg};`,
    ...imports.map((name) => `import "${name}";`),
    body,
  ].join("\n");
const types = proto("shop.v1", "message Item {}");
const shop = proto(
  "shop.v1",
  `service Shop {
    rpc Get(Item) returns (Item) {
      option (google.api.http) = {get: "/v1/items"};
      option (protokeel.v1.method).timeout_ms = 1234;
    }
  }`,
  "shop/v1/types.proto",
  "google/api/annotations.proto",
  "protokeel/v1/options.proto",
);
const tree = { "proto/shop/v1/types.proto": types, "proto/shop/v1/shop.proto": shop };
const both = ["shop/v1/shop.proto", "shop/v1/types.proto"];
const namesOf = ({ files }: Schema) => files.map((file) => file.proto.name);
const policyOf = ({ services }: Schema) => explainPolicy(services[0].methods[0]).policy;

describe("the root of the imports", () => {
  const found = (files: Record<string, string>, input: string, ...roots: string[]) => {
    const folder = folderWith(files);
    return [
      ...findWorkspace(
        join(folder, input),
        roots.map((root) => join(folder, root)),
      ).files.keys(),
    ];
  };

  test.each(["proto", "proto/shop/v1", "."])("is found from %s", (input) => {
    expect(found(tree, input)).toEqual(both);
  });

  test("is found from one file, by its package", () => {
    expect(found(tree, "proto/shop/v1/shop.proto")).toEqual(["shop/v1/shop.proto"]);
  });

  test("is the folder itself when the files import each other by their bare names", () => {
    const files = { "shop/v1/a.proto": proto("shop.v1", "", "b.proto"), "shop/v1/b.proto": types };
    expect(found(files, "shop/v1")).toEqual(["a.proto", "b.proto"]);
  });

  test("is not misled by an import in a comment or a string", () => {
    const body =
      '// import "v1/b.proto";\n/* package v1; */ option go_package = "import \\"v1/b.proto\\";";';
    const files = { "shop/v1/a.proto": proto("shop.v1", body), "shop/v1/b.proto": types };
    expect(found(files, "shop/v1")).toEqual(["shop/v1/a.proto", "shop/v1/b.proto"]);
  });

  test.each([
    ["buf.yaml", "version: v2\nmodules:\n  - path: api\n    excludes: [api/old]\n"],
    ["api/buf.yaml", "version: v1\nbuild:\n  excludes: [old]\n"],
  ])("is what %s says, less what that excludes", (name, text) => {
    const files = { [name]: text, "api/x/a.proto": types, "api/old/b.proto": types };
    expect(found(files, "api")).toEqual(["x/a.proto"]);
  });

  test("is an import path that holds the input", () => {
    expect(found(tree, "proto/shop/v1", "proto/shop")).toEqual(["v1/shop.proto", "v1/types.proto"]);
  });

  test("is each file's own, in a folder with several", () => {
    const files = { "proto/a/a.proto": types, "vendor/b/b.proto": types };
    expect(found(files, ".", "proto", "vendor")).toEqual(["a/a.proto", "b/b.proto"]);
  });

  test("is not that of a buf.yaml above node_modules", () => {
    const files = { "buf.yaml": "version: v2\n", "node_modules/api/shop/v1/types.proto": types };
    expect(found(files, "node_modules/api/shop/v1")).toEqual(["shop/v1/types.proto"]);
  });

  test("in a v1 workspace, is each member, less what that excludes", () => {
    const folder = folderWith({
      "buf.work.yaml": "version: v1\ndirectories: [a, b]\n",
      "a/buf.yaml": "version: v1\nbuild: { excludes: [old] }\n",
      "a/a.proto": types,
      "a/old/x.proto": types,
      "b/b.proto": types,
    });
    expect([...findWorkspace(folder, []).files.keys()]).toEqual(["a.proto", "b.proto"]);
    expect(findWorkspace(join(folder, "a"), []).roots).toEqual([
      join(folder, "a"),
      join(folder, "b"),
    ]);
  });

  test("is searched before the import paths", () => {
    const folder = folderWith({
      "old/shop/v1/types.proto": types,
      "new/shop/v1/types.proto": types,
    });
    const [before, after] = [join(folder, "old"), join(folder, "new")];
    expect(findWorkspace(join(before, "shop"), [after]).roots).toEqual([before, after]);
  });

  test("cannot give two files one name", () => {
    const files = {
      "buf.yaml": "version: v2\nmodules: [{path: a}, {path: b}]",
      "a/s.proto": types,
      "b/s.proto": types,
    };
    expect(() => found(files, ".")).toThrow(
      /a\/s.proto and .*b\/s.proto would both be imported as "s.proto"/,
    );
  });

  test("leaves out node_modules and hidden folders, and gets out of a circle of links", () => {
    const folder = folderWith({
      ...tree,
      "proto/node_modules/a.proto": types,
      "proto/.git/b.proto": types,
    });
    symlinkSync(join(folder, "proto"), join(folder, "proto/shop/again"));
    expect([...findWorkspace(join(folder, "proto"), []).files.keys()]).toEqual(both);
  });
});

test("our options and Google's protos are found without the registry that buf.yaml names", () => {
  const config = "version: v2\nmodules: [{path: proto}]\ndeps: [buf.build/googleapis/googleapis]\n";
  const schema = loadSchema(folderWith({ ...tree, "buf.yaml": config }));
  expect(namesOf(schema)).toEqual(both);
  expect(policyOf(schema)).toMatchObject({ timeoutMs: 1234, idempotent: true });
});

test("a copy of Google's protos among the input is not part of the API", () => {
  const http = readFileSync(
    join(repoRoot, "node_modules/google-proto-files/google/api/http.proto"),
  );
  const folder = folderWith({ ...tree, "proto/google/api/http.proto": http });
  expect(namesOf(loadSchema(join(folder, "proto")))).toEqual(both);
});

test("protos saved with a BOM and CRLF, or as UTF-16, compile", () => {
  const folder = folderWith({
    "shop/v1/shop.proto": Buffer.from(`\ufeff${shop}`, "utf16le"),
    "shop/v1/types.proto": `\ufeff${types.replaceAll("\n", "\r\n")}`,
  });
  expect(policyOf(loadSchema(folder)).timeoutMs).toBe(1234);
});

test("a descriptor set reads the same as a buf image, gzipped, as JSON, and without the common protos", () => {
  const folder = folderWith();
  const build = (name: string, ...flags: string[]) =>
    execFileSync(
      join(repoRoot, "node_modules/.bin/buf"),
      ["build", "examples/orders/proto", "-o", join(folder, name), ...flags],
      { cwd: repoRoot },
    );
  build("image.binpb");
  build("image.json");
  const bytes = readFileSync(join(folder, "image.binpb"));
  writeFileSync(join(folder, "image.gz"), gzipSync(bytes));
  const set = fromBinary(FileDescriptorSetSchema, bytes);
  set.file = set.file.filter(({ name }) => name.startsWith("orders/"));
  writeFileSync(join(folder, "bare.desc"), toBinary(FileDescriptorSetSchema, set));
  for (const name of ["image.binpb", "image.json", "image.gz", "bare.desc"]) {
    const schema = loadSchema(join(folder, name));
    expect(namesOf(schema), name).toEqual(["orders/v1/orders.proto"]);
    expect(policyOf(schema), name).toMatchObject({ public: true, timeoutMs: 10_000 });
  }

  set.file[0].dependency.push("shop/gone.proto");
  writeFileSync(join(folder, "bare.desc"), toBinary(FileDescriptorSetSchema, set));
  expect(() => loadSchema(join(folder, "bare.desc"))).toThrow(
    /imports shop\/gone.proto.*--include_imports/,
  );
});

test.each([
  ["a syntax error", { "in/a.proto": proto("a", "message {}") }, "in", /in\/a\.proto:3:\d+:/],
  [
    "a missing import",
    { "in/a.proto": proto("a", "", "b.proto") },
    "in",
    /in\/a\.proto:3: the import "b.proto" is not found.*--import-path/,
  ],
  [
    "an import from outside",
    { "in/a.proto": proto("a", "", "../b.proto"), "b.proto": types },
    "in",
    /a\.proto:3: .* no "\." or "\.\."/,
  ],
  ["a folder with no protos", { "in/a.txt": "" }, "in", /in: has no \.proto files/],
  ["a missing input", {}, "gone", /gone: cannot be read: there is no such file/],
  [
    "some other file",
    { "a.txt": "hello there" },
    "a.txt",
    /a\.txt: is neither a \.proto file nor a descriptor set/,
  ],
  ["an empty file", { "a.binpb": "" }, "a.binpb", /it has no files/],
])("%s is named", (_, files, input, message) => {
  expect(() => loadSchema(join(folderWith(files), input))).toThrow(
    expect.objectContaining({ name: "InputError", message: expect.stringMatching(message) }),
  );
});

test("a descriptor set may leave out the well-known types", () => {
  const file = create(FileDescriptorProtoSchema, {
    name: "a.proto",
    dependency: ["google/protobuf/descriptor.proto", "google/protobuf/api.proto"],
  });
  expect(schemaOf([file], ["a.proto"]).registry.getMessage("google.protobuf.Api")).toBeDefined();
});
