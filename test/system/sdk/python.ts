// The Python side of the system tests.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { benchSdk } from "../../../bench/speed/sdk.js";
import { startOrdersServer } from "../../../examples/orders/server.js";
import { stockedBackend } from "../../../examples/orders/stocked.js";
import { clientSecret } from "../../../examples/orders/tokens.js";
import { describeApi } from "../../../src/tools/generate/api.js";
import { withoutOptions } from "../../../src/tools/generate/descriptors.js";
import { protocGenPy, runProtocGenPy } from "../../../src/tools/generate/python/plugin.js";
import { findTool, pluginRequest, runPlugin } from "../../../src/tools/generate/tools.js";
import { loadSchema } from "../../../src/tools/schema/schema.js";
import { inPlace, pages, parsePage } from "../../repo/docs/pages.js";
import { generateInto } from "../../support/generate-into.js";
import { repoRoot, shell } from "../package/shell.js";
import { cache, mypy, python, pythonCommand, runtime } from "./python/tools.js";

const programs = join(import.meta.dirname, "python");
const driver = join(repoRoot, "conformance/drivers/python");
const benchWorkers = join(repoRoot, "bench/speed/python");
const quiet = () => {};

/** Generates an SDK into the cache, and gives its folder. */
function generated(input: string, pythonPackage: string): string {
  return generateInto(join(cache, "sdk", pythonPackage), input, "python", { pythonPackage });
}

let conformanceSources: string | undefined;

function conformanceSdk(): string {
  conformanceSources ??= join(
    generated(join(repoRoot, "proto/protokeel/conformance/v1"), "conformance_sdk"),
    "src",
  );
  return conformanceSources;
}

/** Installs packages with pip, for as long as `use` runs. The tools must already meet their dependencies. */
async function withInstalled<T>(
  folders: string[],
  use: (site: string, scratch: string) => Promise<T>,
): Promise<T> {
  mkdirSync(cache, { recursive: true });
  const prefix = mkdtempSync(join(cache, "installed-"));
  try {
    const flags = ["--no-index", "--no-build-isolation", "--check-build-dependencies"];
    const extras = folders.map((folder) => `${folder}[oauth,otel]`);
    await python(["-m", "pip", "install", ...flags, "--no-compile", "--prefix", prefix, ...extras]);
    const [version] = readdirSync(join(prefix, "lib"));
    return await use(join(prefix, "lib", version, "site-packages"), prefix);
  } finally {
    rmSync(prefix, { recursive: true, force: true });
  }
}

export async function checkRuntime(): Promise<void> {
  const settings = ["--no-cache", "--config", join(runtime, "pyproject.toml")];
  const folders = [runtime, driver, programs, benchWorkers];
  await python(["-m", "ruff", "format", "--check", ...settings, ...folders]);
  await python(["-m", "ruff", "check", ...settings, ...folders]);
  // runExample checks the types of the programs that need an SDK of their own.
  const own = ["protokeel_runtime", "tests", "run_protoc_gen_py.py"];
  const users = [driver, benchWorkers, join(programs, "load_packages.py")];
  await mypy("runtime", [...own, ...users], [conformanceSdk(), join(benchSdk("python"), "src")]);
  await python(["-m", "pytest", "-q", "-p", "no:cacheprovider"]);
}

export async function driverCommand(flavor: "sync" | "async"): Promise<string[]> {
  const command = [...pythonCommand(conformanceSdk()), join(driver, "driver.py"), flavor];
  // Compiles the modules now, so that the driver says hello in time.
  await python(["-c", "import driver"], [conformanceSdk(), driver]);
  return command;
}

export async function checkPackages(folders: string[]): Promise<void> {
  const names = folders.flatMap((folder) => readdirSync(join(folder, "src")));
  // By their sources, since mypy does not report errors in an installed package.
  const sources = folders.map((folder, i) => join(folder, "src", names[i]));
  await mypy("packages", sources);
  await withInstalled(folders, (site) =>
    python([join(programs, "load_packages.py"), ...names], [site]),
  );
}

/** Installs an SDK, and then type-checks and runs a program of python/. */
export function runExample(name: string, sdkFolder: string, args: string[]): Promise<string> {
  const example = join(programs, name);
  return withInstalled([sdkFolder], async (site) => {
    await mypy(name, [example], [site]);
    return python([example, ...args], [site]);
  });
}

export function runEtcdExample(
  sdkFolder: string,
  { url, user, password }: { url: string; user: string; password: string },
): Promise<string> {
  return runExample("etcd_example.py", sdkFolder, [url, user, password]);
}

/** Names that are awkward only in Python give a sound package, and our script does not change the plugin's output. */
export async function checkEmitter(): Promise<void> {
  await checkPackages([generated(join(programs, "proto"), "odd")]);

  const schema = loadSchema(join(repoRoot, "test/tools/generate/fixtures/awkward"));
  const protos = withoutOptions(describeApi({ schema }));
  const names = protos.map(({ name }) => name).filter((name) => !name.includes("/protobuf/"));
  const request = pluginRequest(protos, names);
  const plain = runPlugin(findTool(protocGenPy, quiet), request);
  if (!isDeepStrictEqual(runProtocGenPy(request, quiet), plain))
    throw new Error("run_protoc_gen_py.py changes what protoc-gen-py writes");
}

/** Type-checks every page's samples, and runs those of the Python page and of a generated README against the orders server. */
export async function checkManual(): Promise<void> {
  const sdk = generated(join(repoRoot, "examples/orders/proto"), "orders");
  const server = await startOrdersServer(0, { backend: stockedBackend() });
  const { token } = server.tokens.issue(clientSecret);
  const env = [`API_URL=${server.url}`, `API_TOKEN=${token}`, `API_SECRET=${clientSecret}`];
  try {
    await withInstalled([sdk], async (site, scratch) => {
      const readme = parsePage("sdk/README.md", readFileSync(join(sdk, "README.md"), "utf8"));
      // A page's samples are one program, named after it and on its lines.
      const programOf = (page: string) => join(scratch, `${page.replace(/\W/g, "_")}.py`);
      const files = [...pages, readme].flatMap(({ path, samples }) => {
        const code = inPlace(...samples.filter(({ language }) => language === "python"));
        if (!code) return [];
        writeFileSync(programOf(path), code);
        return programOf(path);
      });
      await mypy("packages", files, [site]);
      const run = (page: string) =>
        shell(scratch)("env", ...env, ...pythonCommand(site), programOf(page));
      await run(readme.path);
      const printed = await run("docs/python.md");
      for (const text of ["orders/25", "ALREADY_CANCELLED", "100%"]) {
        if (!printed.includes(text)) throw new Error(`no sample printed ${text}:\n${printed}`);
      }
    });
  } finally {
    server.close();
  }
}
