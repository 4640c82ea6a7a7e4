// The subpath as a user's Node and bundler resolve it, from a project that has only what it names.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { build } from "esbuild";
import { expect, test } from "vitest";
import * as nodeEntry from "../../../src/features/oauth/index.js";
import * as webEntry from "../../../src/features/oauth/web.js";
import { issue, startScripted } from "../../features/oauth/support/scripted.js";
import { useBareProjects } from "./bare-projects.js";

const project = useBareProjects("oauth4webapi");

const loaders = {
  module: 'await import("protokeel/oauth")',
  commonjs: 'require("protokeel/oauth")',
};

async function run(name, type) {
  const { tokenEndpoint } = await startScripted(issue("good"));
  const script = `
    const { fileStore, userSession } = ${loaders[type]};
    const options = { tokenEndpoint: "${tokenEndpoint}", clientId: "app", refreshToken: "first" };
    userSession({ ...options, store: fileStore("${type}.json") })
      .getHeaders({ scopes: [], signal: new AbortController().signal, onRefresh() {} })
      .then((headers) => console.log(headers[0][1]), (error) => console.log(error.message));`;
  // As Node was before 20.19.
  const flags = process.features.require_module ? ["--no-experimental-require-module"] : [];
  const args = [...flags, `--input-type=${type}`, "--eval", script];
  return (await promisify(execFile)(process.execPath, args, { cwd: project(name) })).stdout;
}

test.each(Object.keys(loaders))("the %s build gets a token", async (type) => {
  expect(await run("with", type)).toBe("Bearer good\n");
});

test.each(Object.keys(loaders))("the %s build says how to install its peer", async (type) => {
  expect(await run("without", type)).toMatch(/install it with: npm install oauth4webapi@3\n$/);
});

test("a browser app bundles with no settings", async () => {
  const { metafile, warnings } = await build({
    stdin: { contents: 'export * from "protokeel/oauth"', resolveDir: project("with") },
    bundle: true,
    metafile: true,
    write: false,
  });
  expect(warnings).toEqual([]);
  expect(Object.keys(metafile.inputs).join()).toMatch(/oauth4webapi.*oauth\/web\.js/);
});

test("both entry points have the same exports, and a browser is told that it has no files", () => {
  expect(Object.keys(webEntry).sort()).toEqual(Object.keys(nodeEntry).sort());
  expect(() => webEntry.fileStore("tokens.json")).toThrow("in a browser use webStorageStore");
});
