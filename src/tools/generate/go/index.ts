import { FlagError } from "../../files/input-error.js";
import type { Files, Target } from "../target.js";
import { clientSource, reasonsSource } from "./client.js";
import { exampleSource, readme, reference } from "./docs.js";
import { isImportPath } from "./imported.js";
import { generateMessages } from "./messages.js";
import { policiesSource } from "./policies.js";
import { findProtogo, gofmt } from "./protogo.js";
import { moduleFiles, runtimeCopy } from "./runtime.js";
import { describeSdk } from "./sdk.js";
import { serviceSource } from "./service.js";
import { packageName } from "./syntax.js";

export const generateGo: Target = (api, { goModule, goImports, version, note }) => {
  // With its suffix, the default is never a package of the standard library.
  const path = goModule ?? `${api.name.join("-")}-sdk`;
  if (!isImportPath(path)) {
    throw new FlagError(
      "--go-module",
      `must be a Go module path, such as example.com/orders, got ${JSON.stringify(path)}`,
    );
  }
  const module = { path, name: packageName(api.name.join(""), "sdk") };
  const protogo = findProtogo(note);
  const messages = generateMessages(api, module, goImports, protogo);
  const sdk = describeSdk(api, module, messages);

  const sources: Files = new Map([
    ["client.go", clientSource(sdk)],
    ["policies.go", policiesSource(sdk, version)],
    ["example", exampleSource(sdk)],
  ]);
  for (const service of api.services)
    sources.set(`${service.group.join("_")}_service.go`, serviceSource(sdk, service));
  if (api.reasons.length > 0) sources.set("reasons.go", reasonsSource(sdk));
  const files = gofmt(protogo, sources);
  files.set("README.md", readme(sdk, files.get("example") as string));
  files.set("REFERENCE.md", reference(sdk));
  files.delete("example");
  if (goImports.size > 0) {
    note(
      "go.mod does not name the modules of --go-import: require them in the module or workspace that uses the SDK.",
    );
  }
  return new Map([
    ...files,
    ...messages.files,
    ...runtimeCopy(path),
    ...moduleFiles(path, messages.imported),
  ]);
};
