// The built-in cases cover every rule, and their verdict owes nothing to the client under test.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { DescMessage } from "@bufbuild/protobuf";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { CaseSchema } from "../../../gen/protokeel/conformance/v1/case_pb.js";
import { CommandSchema } from "../../../gen/protokeel/conformance/v1/driver_pb.js";
import { ruleTitles } from "../../../src/tools/suite/rules.js";
import { builtInCases, loadCases } from "../../../src/tools/suite/runner/load-cases.js";

const root = fileURLToPath(new URL("../../..", import.meta.url));
const rules = Object.keys(ruleTitles);
const cases = loadCases([builtInCases]).map(({ spec }) => spec);

test("the reports know the rules of docs/behaviour.md, in its order", () => {
  const manual = readFileSync(join(root, "docs/behaviour.md"), "utf8");
  expect(rules).toEqual(manual.match(/(?<=\*\*)[A-Z]+\d+(?=\*\*)/g));
});

test.for([
  ["an ordinary", false],
  ["a boundary", true],
])("every rule has %s case", ([, boundary]) => {
  const covered = cases.filter((spec) => spec.boundary === boundary).flatMap((spec) => spec.rules);
  expect(rules.filter((rule) => !covered.includes(rule))).toEqual([]);
});

test("no built-in case names an unknown rule", () => {
  const strays = cases.filter((spec) => spec.rules.some((rule) => !rules.includes(rule)));
  expect(strays.map(({ name }) => name)).toEqual([]);
});

/** The files of the client runtime and of Connect that these reach, directly or not. */
async function clientCodeReachedBy(entryPoints: string[]) {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints,
    bundle: true,
    platform: "node",
    format: "esm",
    outdir: "unwritten",
    metafile: true,
    write: false,
  });
  const clientCode = /^src\/(core\/(?!base\/|json\/nesting)|transports|features)|@connectrpc\//;
  return Object.keys(metafile.inputs).filter((path) => clientCode.test(path));
}

const filesIn = (folder: string) =>
  readdirSync(join(root, folder), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => `${folder}/${name}`);

test("the scripted server and the verdict use neither the client runtime nor Connect", async () => {
  const verdict = filesIn("src/tools/suite/runner").filter((path) => path.includes("/judge-"));
  expect(verdict).not.toEqual([]);
  expect(await clientCodeReachedBy([...filesIn("src/tools/scripted-server"), ...verdict])).toEqual(
    [],
  );
  // A driver does use them, which shows that they would be found.
  expect(await clientCodeReachedBy(["conformance/drivers/node.ts"])).not.toEqual([]);
});

/** A message type, and all those that it can hold at any depth. */
function typesIn(schema: DescMessage, found = new Set<DescMessage>()) {
  found.add(schema);
  for (const { message } of schema.fields) {
    if (message && !found.has(message)) typesIn(message, found);
  }
  return found;
}

test("no command to a driver can hold a part of a script or an expectation", () => {
  const sent = [...typesIn(CommandSchema)];
  expect(sent.map(({ name }) => name)).toContain("CallOptions");
  const others = sent.filter(({ file }) => !/\/(driver|options)\.proto$/.test(file.proto.name));
  expect(others.map(({ typeName }) => typeName)).toEqual([]);

  // Of a case, a driver may learn only what an application would tell its SDK.
  const shared = [...typesIn(CaseSchema)]
    .filter(({ file }) => file === CaseSchema.file)
    .flatMap(({ fields }) => fields)
    .filter(({ message }) => message && sent.includes(message));
  expect(shared.map(({ parent, name }) => `${parent.name}.${name}`).sort()).toEqual([
    "Call.options",
    "Call.reading",
    "Call.usage",
    "Case.client",
  ]);
});
