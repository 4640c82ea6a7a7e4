// The Python target: a package with the messages, a copy of the runtime, and the generated layer.
import { runtimeFiles } from "../runtime-files.js";
import { type Files, generatedMark, type Target } from "../target.js";
import { readme, reference } from "./docs.js";
import { entryModules, type Sdk } from "./entry.js";
import { Messages } from "./messages.js";
import { packageName, sdkNames } from "./names.js";
import { serviceModule } from "./service.js";
import { docstring, module, str } from "./text.js";

const runtimeFolder = "protokeel_runtime/";

/** @param runtimeManifest the runtime's pyproject.toml, which says what it needs */
function manifest({ package: name, version }: Sdk, runtimeManifest: string): string {
  const needs = /^requires-python.*?(?=^\[tool)/ms.exec(runtimeManifest)?.[0];
  return `# ${generatedMark}

[build-system]
requires = ["flit_core>=3.12,<5"]
build-backend = "flit_core.buildapi"

[project]
name = ${str(name.replace(/_+/g, "-"))}
version = ${str(version)}
description = ${str(`The ${name} SDK`)}
readme = "README.md"
classifiers = ["Typing :: Typed"]
${needs}[tool.flit.module]
name = ${str(name)}
`;
}

export const generatePython: Target = (api, { pythonPackage, version, note }) => {
  const name = packageName(api, pythonPackage);
  const messages = new Messages(api);
  const sdk: Sdk = { api, package: name, version, names: sdkNames(api), messages };
  const runtime = runtimeFiles(
    "python",
    (path) => path === "pyproject.toml" || (path.startsWith(runtimeFolder) && path.endsWith(".py")),
  );
  const all = runtime.get(`${runtimeFolder}__init__.py`)?.split("__all__")[1] ?? "";
  const inside: Files = new Map([
    ["py.typed", ""],
    ["services/__init__.py", module(docstring(["A module for each service."]))],
    ...entryModules(sdk, all.match(/\w+/g) ?? []),
    ...messages.generate(note),
  ]);
  for (const [service, names] of sdk.names)
    inside.set(`services/${names.property}.py`, serviceModule(api, messages, service, names));
  for (const [path, content] of runtime) {
    if (path.startsWith(runtimeFolder))
      inside.set(path.replace(runtimeFolder, "_runtime/"), module([content.trimEnd()]));
  }
  return new Map([
    ["pyproject.toml", manifest(sdk, runtime.get("pyproject.toml") ?? "")],
    ["README.md", readme(sdk)],
    ["REFERENCE.md", reference(sdk)],
    ...[...inside].map(([path, content]): [string, string] => [`src/${name}/${path}`, content]),
  ]);
};
