// The copy of the runtime that an SDK carries, and the SDK's go.mod and go.sum.
import { runtimeFiles } from "../runtime-files.js";
import { type Files, generatedMark } from "../target.js";
import { needsGoogleModules } from "./imported.js";
import type { GoPackage } from "./syntax.js";

export function runtimeCopy(module: string): Files {
  const isRuntime = (path: string): boolean =>
    path.endsWith(".go") && !/_test\.go$|^internal\/(protogo|google|testapi)\//.test(path);
  return new Map(
    [...runtimeFiles("go", isRuntime)].map(([path, source]) => [
      // The message packages import the registry, and could not from inside the runtime.
      path.startsWith("internal/registry/") ? path : `protokeel/${path}`,
      `// ${generatedMark}\n\n${source.replace(/^\t"protokeel(?=[/"])/gm, () => `\t"${module}/protokeel`)}`,
    ]),
  );
}

/** Both come from a tidy module that imports what the SDK may import. */
export function moduleFiles(module: string, imported: GoPackage[]): Files {
  const folder = imported.some(({ path }) => needsGoogleModules(path)) ? "internal/google/" : "";
  const pins = runtimeFiles("go", (path) => /^(internal\/google\/)?go\.(mod|sum)$/.test(path));
  const goMod = (pins.get(`${folder}go.mod`) as string)
    .replace(/^module .*/, () => `// ${generatedMark}\n\nmodule ${module}`)
    // The runtime is inside the SDK, and only its tests need OpenTelemetry's SDK.
    .replace(/^replace protokeel .*\n\n|^\t(protokeel|\S+\/otel\/sdk\S*) .*\n/gm, "")
    .replace(/^(\t\S+ )(\S+) \/\/ indirect$/gm, (line, name, version) =>
      pins.get("go.mod")?.includes(`${name}${version}\n`) ? name + version : line,
    );
  return new Map([
    ["go.mod", goMod],
    ["go.sum", pins.get(`${folder}go.sum`) as string],
  ]);
}
