// The package's root: the two clients, the error reasons, and what it exports.
import type { Api, ApiReasons } from "../api.js";
import { Names, pascalCase, snakeCase, wordsOf } from "../names.js";
import type { Files } from "../target.js";
import type { Messages } from "./messages.js";
import { type SdkNames, startingWithLetter } from "./names.js";
import { keywords } from "./reserved.js";
import { Scope } from "./scope.js";
import type { Flavor } from "./service.js";
import { docstring, documentation, indent, module, str } from "./text.js";

export interface Sdk {
  api: Api;
  /** The name to import. */
  package: string;
  version: string;
  names: SdkNames;
  messages: Messages;
}

function clientModule({ names, messages, package: name, version }: Sdk): string {
  const scope = new Scope(messages, ".");
  const services = [...names].map(([service, own]) => ({
    service,
    ...own,
    alias: scope.import(".services", own.property),
  }));
  const client = (flavor: Flavor, doc: string): string[] => [
    "",
    "",
    `class ${flavor}Client(_rt.${flavor}ClientBase):`,
    ...indent([
      ...docstring([doc]),
      "",
      "_api = _API",
      ...services.flatMap(({ service, property, type, alias }) => [
        "",
        "@_rt.cached_property",
        `def ${property}(self) -> ${alias}.${flavor}${type}:`,
        ...indent([...documentation(service), `return ${alias}.${flavor}${type}(self._caller)`]),
      ]),
    ]),
  ];
  const list = (items: string[]): string[] => ["[", ...indent(items.map((i) => `${i},`)), "],"];
  return scope.module(docstring(["The clients."]), [
    "_API = _rt.Api(",
    ...indent([
      `${str(name)},`,
      `${str(`${name}/${version} protokeel-python`)},`,
      ...list(services.map(({ alias }) => `*${alias}._METHODS`)),
      ...list(messages.files.map((file) => `${scope.file(file)}.desc()`)),
    ]),
    ")",
    ...client("", "The blocking client, which threads may share. Use it in a `with`, or close it."),
    ...client("Async", "The asyncio client. Use it in an `async with`, or close it."),
  ]);
}

function reasonsClass(reasons: ApiReasons, name: string): string[] {
  // In capitals, no member can hide a keyword or a method of `str`.
  const members = new Names();
  const member = (reason: string): string =>
    members.take(
      /^[A-Z][A-Z\d_]*$/.test(reason)
        ? reason
        : snakeCase(startingWithLetter(wordsOf(reason))).toUpperCase(),
    );
  const { domain, values } = reasons;
  return [
    "",
    "",
    `class ${name}(_rt.Reason):`,
    ...indent([
      ...documentation(reasons, `\`${name}.of(error)\` gives an error's reason, or \`None\`.`),
      "",
      ...values.flatMap((value) => [
        `${member(value.reason)} = ${str(value.reason)}`,
        ...documentation(value),
      ]),
      ...(domain
        ? ["", "@classmethod", "def _domain(cls) -> str:", `    return ${str(domain)}`]
        : []),
    ]),
  ];
}

/** @param runtimeExports the names in the runtime's `__all__` */
export function entryModules(sdk: Sdk, runtimeExports: string[]): Files {
  const clients = ["AsyncClient", "Client"];
  const exports = new Names([...keywords, ...runtimeExports, ...clients]);
  const reasons = sdk.api.reasons.map((one): [ApiReasons, string] => [
    one,
    exports.take(pascalCase(startingWithLetter(one.name))),
  ]);
  const reasonNames = reasons.map(([, name]) => name);
  const listed = (names: string[]): string[] => indent(names.map((name) => `${name},`));
  const from = (source: string, names: string[]): string[] =>
    names.length > 0 ? [`from .${source} import (`, ...listed(names), ")"] : [];
  const files: Files = new Map([
    ["_client.py", clientModule(sdk)],
    [
      "__init__.py",
      module([
        ...docstring([`The ${sdk.package} SDK. Its messages are in \`${sdk.package}.proto\`.`]),
        "",
        ...from("_client", clients),
        ...from("_reasons", reasonNames),
        ...from("_runtime", runtimeExports),
        "",
        `__version__ = ${str(sdk.version)}`,
        "",
        "__all__ = [",
        ...listed([...clients, ...reasonNames, ...runtimeExports].sort().map(str)),
        "]",
      ]),
    ],
  ]);
  if (reasons.length > 0) {
    const classes = reasons.flatMap(([one, name]) => reasonsClass(one, name));
    const doc = docstring(["The API's own error reasons."]);
    files.set("_reasons.py", new Scope(sdk.messages, ".").module(doc, classes.slice(1)));
  }
  return files;
}
