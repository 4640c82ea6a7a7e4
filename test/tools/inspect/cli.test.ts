// The two commands, run in this process: their flags, streams and exit status.
import { join } from "node:path";
import { create, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { expect, test } from "vitest";
import { folderWith } from "../../support/folder.js";
import { protokeel } from "../cli/support/run.js";

/** A descriptor set, which needs no compiler. Its methods have no policy. */
function api(...methods: string[]) {
  const method = methods.map((name) => ({ name, inputType: ".In", outputType: ".In" }));
  const service = methods.length > 0 ? [{ name: "Shop", method }] : [];
  const file = [{ name: "api.proto", syntax: "proto3", messageType: [{ name: "In" }], service }];
  return toBinary(FileDescriptorSetSchema, create(FileDescriptorSetSchema, { file }));
}

const files = {
  "old.binpb": api("Get"),
  "new.binpb": api("Get", "Put"),
  "none.binpb": api(),
  "scoped.yaml": "policies:\n  Shop/Get: { scopes: read }\n  Shop/Put: { scopes: write }\n",
  "safe.yaml": "policies:\n  Shop/Get: { scopes: read, idempotent: true }\n",
  "warning.yaml": "policies:\n  Shop/Get: { polling: { multiplier: 2 } }\n",
  "error.yaml": "policies:\n  Shop/Get: { hedging: { delayMs: 5 } }\n",
};

function run(line: string) {
  const folder = folderWith(files);
  return protokeel(line.split(" ").map((word) => (word in files ? join(folder, word) : word)));
}

test.each([
  ["lint new.binpb", 0, /^$/, "0 errors, 0 warnings"],
  [
    "lint new.binpb --policy warning.yaml",
    0,
    /yaml:2: warning: .*\[polling-no-operation\]\n$/,
    "1 warning\n",
  ],
  ["lint new.binpb --policy error.yaml", 1, /yaml:2: error: .*\[hedging-unsafe\]\n$/, "1 error,"],
  [
    "lint old.binpb --against new.binpb",
    1,
    /^api.proto: error: .*\[method-removed\]\n$/,
    "1 error,",
  ],
  ["lint new.binpb --policy scoped.yaml --against old.binpb", 0, /^$/, "the same overlay"],
  [
    "lint new.binpb --policy scoped.yaml --against old.binpb --no-against-policy",
    1,
    /^.*\[scope-added\]\n$/,
    "1 error,",
  ],
  [
    "lint new.binpb --policy scoped.yaml --against old.binpb --against-policy safe.yaml",
    1,
    /^.*\[no-longer-safe\]\n$/,
    "1 error,",
  ],
  ["explain new.binpb Put", 0, /^Shop\/Put .*\n( .*\n)+$/, ""],
  ["explain new.binpb --policy error.yaml", 1, /hedging-unsafe[\s\S]*Shop\/Put/, ""],
  ["explain new.binpb Put --policy error.yaml", 0, /^Shop\/Put/, ""],
])("%s exits with %i", async (line, status, stdout, stderr) => {
  expect(await run(line)).toEqual({
    status,
    stdout: expect.stringMatching(stdout),
    stderr: expect.stringContaining(stderr),
  });
});

test("lint --json prints the findings and nothing else", async () => {
  const { status, stdout, stderr } = await run("lint old.binpb --against new.binpb --json");
  expect([status, stderr]).toEqual([1, ""]);
  expect(JSON.parse(stdout)).toEqual({
    format: 1,
    findings: [
      {
        file: "api.proto",
        line: null,
        severity: "error",
        rule: "method-removed",
        subjects: ["Shop/Put"],
        message: "the method Put is gone, and shipped clients call it",
      },
    ],
  });
});

test("explain --json prints every method", async () => {
  const { methods } = JSON.parse((await run("explain new.binpb --json")).stdout);
  expect(methods.map(({ name }) => name)).toEqual(["Shop/Get", "Shop/Put"]);
});

test.each([
  ["lint new.binpb --against-policy safe.yaml", "--against-policy needs --against"],
  ["lint new.binpb --against nowhere", "nowhere: cannot be read"],
  ["lint none.binpb", "has no service"],
  ["explain new.binpb Gte", "did you mean Get?"],
])("%s is bad usage", async (line, message) => {
  expect(await run(line)).toEqual({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
});
