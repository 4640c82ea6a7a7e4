// Installs the package into empty projects, as a user would, and runs package/app in each.
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { afterAll, beforeAll, describe, expect, inject, test } from "vitest";
import { startGreetServer } from "./package/greet-server.js";
import { repoRoot, repoTools, shell } from "./package/shell.js";
import { installToolchain, toolchains } from "./package/toolchains.js";

const readJson = (...path: string[]) => JSON.parse(readFileSync(join(...path), "utf8"));
const { peerDependencies } = readJson(repoRoot, "package.json");
const oldestProtobuf = peerDependencies["@bufbuild/protobuf"].replace("^", "");

// Installing is slow, so these are the fewest that have each source on Node 20 and on an LTS line,
// each Connect, each order, and both ends of the range of protobuf. A project that names no protobuf
// gets the newest, as our peer.
const projects = [
  { source: "git URL", node: 20 },
  { source: "git URL", node: 24, connect: "latest", first: "Connect" },
  { source: "tarball", node: 20, connect: "2.1.2", first: "Connect", protobuf: oldestProtobuf },
  { source: "tarball", node: 26, connect: "latest", first: "protokeel" },
].map((project) => {
  const { source, node, connect, first, protobuf = "latest" } = project;
  const beside = connect ? `, Connect ${connect}, ${first} first` : "";
  return { ...project, protobuf, title: `${source}, Node ${node}, protobuf ${protobuf}${beside}` };
});

/** The first YAML block of a page of the manual that has this text in it. */
function recipe(page: string, text: string) {
  const blocks = readFileSync(join(repoRoot, "docs", page), "utf8").matchAll(/```yaml\n(.*?)```/gs);
  return [...blocks].find(([, block]) => block.includes(text))[1];
}

const served = { greeting: "Hello, Ada, with Bearer sesame", isSdkError: true, kind: "not_found" };

let scratch: string;
const release = inject("release");
let setUps: PromiseSettledResult<string>[];
const bins = {};
const newest = {};

/** Installs into a new project, then adds the app and generates its code. Gives the folder. */
async function setUp({ title, source, node, connect, first, protobuf }) {
  const folder = join(scratch, title.replace(/\W+/g, "-"));
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), "{}");

  const install = (...specs: string[]) => shell(folder, bins[node])("npm", "install", ...specs);
  const theirs = [`@connectrpc/connect@${connect}`, `@connectrpc/connect-node@${connect}`];
  if (protobuf !== "latest") await install(`@bufbuild/protobuf@${protobuf}`);
  if (first === "Connect") await install(...theirs);
  await install(release[source]);
  if (first === "protokeel") await install(...theirs);

  cpSync(join(import.meta.dirname, "package/app"), folder, { recursive: true });
  writeFileSync(join(folder, "buf.yaml"), recipe("policy.md", "modules:"));
  await shell(folder, repoTools)("buf", "generate");
  await shell(folder, repoTools)("buf", "build", "--output", "app.binpb");
  return folder;
}

beforeAll(async () => {
  scratch = mkdtempSync(join(tmpdir(), "protokeel-package-"));
  for (const line of new Set(projects.map(({ node }) => node)))
    bins[line] = await installToolchain(line);
  for (const name of ["@bufbuild/protobuf", "@connectrpc/connect"]) {
    newest[name] = await shell(scratch)("npm", "view", name, "version");
  }
  // Installing takes most of the time, so the projects do it at once. Each fails on its own.
  setUps = await Promise.allSettled(projects.map(setUp));
}, 900_000);

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

test("the tarball holds the builds, the conformance suite, the protos, the runtimes, the README and the licence, and nothing else", async () => {
  const listing = await shell(scratch)("tar", "-tzf", release.tarball);
  const paths = listing.split("\n").map((path) => path.replace(/^package\//, ""));
  const wanted = [
    /^(package\.json|README\.md|LICENSE|dist\/(unbundled\/)?cjs\/package\.json)$/,
    /^dist\/(esm\/src\/|cjs\/src\/(?!tools\/(?!(cli\/(action|index)|explore\/api)\.)))[\w/-]+\.(js|d\.ts)$/,
    /^dist\/unbundled\/(esm|cjs)\/(src\/(?!tools\/)[\w/-]+|gen\/google\/rpc\/error_details_pb)\.js$/,
    /^dist\/esm\/conformance\/cases\/[\w-]+\.yaml$/,
    /^dist\/esm\/gen\/(google|grpc\/reflection|protokeel\/(conformance\/)?v1)\/[\w/]+_pb\.(js|d\.ts)$/,
    /^dist\/cjs\/gen\/google\/rpc\/error_details_pb\.(js|d\.ts)$/,
    /^dist\/proto\/google\/([\w/]+\.proto|LICENSE)$/,
    /^runtimes\/go\/(?!.*(_test\.go|testapi))[\w/]*(\.go|go\.mod|go\.sum)$/,
    /^runtimes\/python\/(protokeel_runtime\/([\w/]+\.py|py\.typed)|pyproject\.toml|run_protoc_gen_py\.py)$/,
    /^proto\/protokeel\/[\w/]+\.proto$/,
  ];
  expect(paths).toContain("proto/protokeel/v1/options.proto");
  expect(paths).toContain("LICENSE");
  expect(paths.filter((path) => !wanted.some((pattern) => pattern.test(path)))).toEqual([]);
});

for (const [index, { title, node, connect, protobuf }] of projects.entries()) {
  describe(title, () => {
    let folder: string;
    let run: ReturnType<typeof shell>;

    beforeAll(() => {
      const outcome = setUps[index];
      if (outcome.status === "rejected") throw outcome.reason;
      folder = outcome.value;
      run = shell(folder, bins[node]);
    });

    async function report(format: string, scenario: string) {
      const url = await startGreetServer(join(folder, "app.binpb"));
      return JSON.parse(await run("node", `${format}/main.js`, scenario, url));
    }

    function compile(module: string, resolution: string, ...files: string[]) {
      const compilerOptions = {
        module,
        moduleResolution: resolution,
        target: "ES2022",
        types: [],
        strict: true,
        skipDefaultLibCheck: true,
        noEmit: true,
      };
      writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, files }));
      return shell(folder, repoTools)("tsc");
    }

    test("installs a valid tree of the intended versions", async () => {
      const installed = (name: string) => readJson(folder, "node_modules", name, "package.json");
      const wanted = { "@bufbuild/protobuf": protobuf, "@connectrpc/connect": connect ?? "2.1.2" };
      for (const [name, version] of Object.entries(wanted)) {
        expect(installed(name).version, name).toBe(version === "latest" ? newest[name] : version);
      }
      expect(JSON.parse(await run("npm", "version", "--json"))).toMatchObject(toolchains[node]);
      // This fails on any missing or conflicting dependency.
      await run("npm", "ls", "--all");
    });

    test.each(["esm", "cjs"])("a call from %s follows the proto's options", async (format) => {
      expect(await report(format, "call")).toEqual({ node: toolchains[node].node, ...served });
    });

    if (connect) {
      test.each(["esm", "cjs"])("works with the app's own Connect from %s", async (format) => {
        expect(await report(format, "mix")).toEqual({
          theirClient: served,
          theirTransport: served,
          isTheirError: true,
          survivesFrom: true,
          theirErrorIsOurs: false,
        });
      });

      test("the types fit those of the app's own Connect, from esm and cjs", async () => {
        cpSync(join(folder, "esm/mixed.ts"), join(folder, "cjs/mixed.ts"));
        expect(await compile("NodeNext", "NodeNext", "esm/mixed.ts", "cjs/mixed.ts")).toBe("");
      });
    } else {
      test("the conformance command runs its built-in cases against a driver", async () => {
        await build({
          entryPoints: [join(repoRoot, "conformance/drivers/node.ts")],
          outfile: join(folder, "driver.mjs"),
          bundle: true,
          platform: "node",
          format: "esm",
          packages: "external",
          external: ["protokeel"],
        });
        const command = ["--no", "protokeel", "conformance", "--rule", "I1"];
        expect(await run("npx", ...command, "--", "node", "driver.mjs")).toMatch(
          /: [1-9]\d+ passed, 0 failed/,
        );
      });

      test("importing the library loads neither yaml nor commander", async () => {
        expect(JSON.parse(await run("node", "loaded.cjs"))).toEqual({
          byLibrary: [],
          byControl: ["commander", "yaml"],
        });
      });

      test("the manual's recipe generates the driver protocol's code", async () => {
        const project = join(folder, "driver");
        const modules = join(project, "node_modules");
        const google = "google-proto-files";
        cpSync(join(folder, "node_modules/protokeel/proto"), join(modules, "protokeel/proto"), {
          recursive: true,
        });
        symlinkSync(join(repoRoot, "node_modules", google), join(modules, google));
        writeFileSync(join(project, "buf.yaml"), recipe("conformance-drivers.md", "modules:"));
        writeFileSync(join(project, "buf.gen.yaml"), recipe("conformance-drivers.md", "plugins:"));
        await shell(project, repoTools)("buf", "generate");
        const wanted = ["protokeel/conformance/v1/driver_pb.js", "google/api/annotations_pb.js"];
        expect(wanted.filter((path) => !existsSync(join(project, "gen", path)))).toEqual([]);
      });

      test("each build knows the other's errors", async () => {
        expect(await report("esm", "builds")).toEqual({
          sameClass: false,
          cjsErrorIsEsm: true,
          esmErrorIsCjs: true,
        });
      });

      test("a browser app compiles without Node's types", async () => {
        expect(await compile("ESNext", "Bundler", "esm/browser.ts")).toBe("");
      });

      test("a browser app bundles with no settings", async () => {
        const entryPoints = [join(folder, "esm/browser.ts")];
        const { outputFiles, warnings } = await build({ entryPoints, bundle: true, write: false });
        expect(warnings).toEqual([]);
        expect(outputFiles[0].text).toContain("protokeel/dist/unbundled/esm/src/web.js");
      });
    }
  });
}
