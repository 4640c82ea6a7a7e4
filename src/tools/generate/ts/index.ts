import type { FileDescriptorProto } from "@bufbuild/protobuf/wkt";
import type { ImportSymbol } from "@bufbuild/protoplugin";
import { version } from "../../../core/base/version.js";
import { isWellKnown } from "../../schema/common-protos.js";
import { copyOf, rootFiles, withImports } from "../descriptors.js";
import { type GeneratedFile, loadTypeScriptTools } from "../protoplugin.js";
import { type Files, generatedMark, type Target } from "../target.js";
import { filesOf, pluginRequest } from "../tools.js";
import { bakePolicy } from "./bake-policy.js";
import { readme, reference } from "./docs.js";
import { printEntry } from "./entry.js";
import { packageJson, packageName, tsconfigJson } from "./manifest.js";
import { sdkNames } from "./names.js";
import { helpers, printService } from "./service.js";

export const generateTs: Target = (api, options) => {
  const name = packageName(api, options);
  const names = sdkNames(api);
  const { esVersion, generateMessages, protoplugin } = loadTypeScriptTools();
  const protos = withImports(rootFiles(api)).map(copyOf);
  bakePolicy(api, protos);
  for (const proto of protos) keepOnlyComments(proto);
  const carried = protos.map((proto) => proto.name).filter((file) => !isWellKnown(file));
  const request = pluginRequest(protos, carried, "target=ts,import_extension=js");

  const layer = protoplugin.createEcmaScriptPlugin({
    name: "protoc-gen-protokeel",
    version,
    generateTs(schema) {
      const file = (path: string): GeneratedFile =>
        inPackage(schema.generateFile(`src/${path}.ts`));
      printEntry(file("index"), api, names);
      for (const [service, own] of names.services)
        printService(file(`services/${own.file}`), service, own);
    },
  });
  const files: Files = new Map([
    ["package.json", packageJson(name, options, esVersion)],
    ["tsconfig.json", tsconfigJson],
    ["README.md", readme(api, names, name, options)],
    ["REFERENCE.md", reference(api, names)],
  ]);
  for (const [path, code] of generateMessages(request)) files.set(`src/gen/${path}`, code);
  const written = filesOf(layer.name, layer.run(request));
  if (api.services.some(({ methods }) => methods.some(({ page, operation }) => page || operation)))
    written.set("src/helpers.ts", helpers);
  for (const [path, code] of written) files.set(path, `// ${generatedMark}\n\n${code}`);
  return files;
};

/** protoplugin reads through all of a file's source locations for each comment, and most have none. */
function keepOnlyComments({ sourceCodeInfo }: FileDescriptorProto): void {
  if (!sourceCodeInfo) return;
  sourceCodeInfo.location = sourceCodeInfo.location.filter(
    (at) => at.leadingComments || at.trailingComments || at.leadingDetachedComments.length > 0,
  );
}

/** protoplugin takes the messages to be at the package's root. Here they are in src/gen. */
function inPackage(f: GeneratedFile): GeneratedFile {
  const moved = ({ name, from, typeOnly }: ImportSymbol): ImportSymbol =>
    f.import(name, from.replace(/^\.\//, "./src/gen/"), typeOnly);
  return {
    ...f,
    importSchema: (desc, typeOnly) => moved(f.importSchema(desc, typeOnly)),
    importShape: (desc) => moved(f.importShape(desc)),
  };
}
