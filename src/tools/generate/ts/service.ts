// The typed client of one service.
import { type DescField, type DescMessage, ScalarType } from "@bufbuild/protobuf";
import type { Printable } from "@bufbuild/protoplugin";
import type { ApiMethod, ApiService, Documented } from "../api.js";
import type { GeneratedFile } from "../protoplugin.js";
import type { ServiceNames } from "./names.js";

export function docOf(
  f: GeneratedFile,
  { comments, deprecated }: Documented,
  indent = "",
): Printable {
  // Or it would be a tag.
  const lines = comments.map((line) => line.replace(/(^|[\s{])@/g, "$1\\@"));
  const text = [...lines, ...(deprecated ? ["@deprecated"] : [])].join("\n");
  return text && [f.jsDoc(text, indent), "\n"];
}

/** An element of a list, or an entry of a map. */
function itemType(f: GeneratedFile, field: DescField): Printable {
  const isMap = field.fieldKind === "map";
  const index = isMap && !ScalarType[field.mapKey].endsWith("32") ? "string" : "number";
  // The field's own type says how a scalar, or a `Struct`, is held.
  const isPlain = field.message && field.message.typeName !== "google.protobuf.Struct";
  const value = isPlain
    ? f.importShape(field.message)
    : [f.importShape(field.parent), "[", f.string(field.localName), `][${index}]`];
  return isMap ? [`[key: ${index}, value: `, value, "]"] : value;
}

function methodType(f: GeneratedFile, { desc, page, operation }: ApiMethod): Printable {
  const type = (name: string): Printable => f.import(name, "protokeel", true);
  const init = [
    f.import("MessageInitShape", "@bufbuild/protobuf", true),
    "<typeof ",
    f.importSchema(desc.input, true),
    ">",
  ];
  const response = f.importShape(desc.output);
  const { clientStreaming, serverStreaming } = desc.proto;
  const request = clientStreaming
    ? ["requests: globalThis.AsyncIterable<", init, ">"]
    : ["request: ", init];
  const options = [", options?: ", type("CallOptions"), ")"];
  const result = [
    serverStreaming ? "globalThis.AsyncIterable<" : "globalThis.Promise<",
    response,
    ">",
  ];
  const helpers: Printable[] = [];
  if (page) {
    const item = itemType(f, page.items);
    helpers.push(
      "    /** Walks the whole list. Each page is a call of its own, made when it is needed. */\n",
      ["    paginate(", request, ", options?: ", type("PaginateOptions"), "): "],
      [type("Pager"), "<", response, ", ", item, ">;\n"],
    );
  }
  if (operation) {
    const progress = operation.progress ? f.importShape(operation.progress) : "undefined";
    const followed = [type("Operation"), "<", f.importShape(operation.result), ", ", progress, ">"];
    helpers.push(
      "    /** Starts the operation, and gives the means to follow it. */\n",
      ["    start(", request, options, ": globalThis.Promise<", followed, ">;\n"],
      "    /** Picks up an operation by its name. It makes no call until `wait`. */\n",
      ["    resume(name: string", options, ": ", followed, ";\n"],
    );
  }
  if (helpers.length === 0) return ["(", request, options, " => ", result];
  return ["{\n    (", request, options, ": ", result, ";\n", helpers, "  }"];
}

/** The helpers that go on a method, as `helpers.ts` makes them. */
function printHelpers(f: GeneratedFile, { desc, page, operation }: ApiMethod): void {
  const helper = (name: string): Printable => f.import(name, "./src/helpers.js");
  const schema = (message?: DescMessage): Printable =>
    message ? f.importSchema(message) : "undefined";
  const method = `client.${desc.localName}`;
  if (page) f.print("  ", helper("addPager"), "(", method, ");");
  if (operation)
    f.print(
      "  ",
      helper("addOperation"),
      "(",
      method,
      ", ",
      schema(operation.result),
      ", ",
      schema(operation.progress),
      ");",
    );
}

export function printService(f: GeneratedFile, service: ApiService, { type }: ServiceNames): void {
  f.print(docOf(f, service), f.export("interface", type), " {");
  for (const method of service.methods)
    f.print(
      docOf(f, method, "  "),
      "  readonly ",
      method.desc.localName,
      ": ",
      methodType(f, method),
      ";",
    );
  f.print("}");
  f.print();
  const plain = [
    f.import("Client", "protokeel", true),
    "<typeof ",
    f.importSchema(service.desc, true),
    ">",
  ];
  f.print(f.export("function", "withHelpers"), "(client: ", plain, "): ", type, " {");
  for (const method of service.methods) printHelpers(f, method);
  const hasHelpers = service.methods.some(({ page, operation }) => page || operation);
  f.print("  return client", hasHelpers ? ` as unknown as ${type}` : "", ";");
  f.print("}");
}

/**
 * The source of an SDK's helpers.ts. It casts to `never` because one helper serves methods of every
 * type; each service's interface gives the user the exact ones.
 */
export const helpers = `import type { DescMessage } from "@bufbuild/protobuf";
import { type CallOptions, type PaginateOptions, paginate, resumeOperation, startOperation } from "protokeel";

/** The function that a helper was called on, which in a test may be a spy in the method's place. */
function target(holder: unknown, method: object): never {
  return (typeof holder === "function" ? holder : method) as never;
}

export function addPager(method: object): void {
  Object.assign(method, {
    paginate(request: never, options?: PaginateOptions) {
      return paginate(target(this, method), request, options);
    },
  });
}

export function addOperation(method: object, result: DescMessage, progress?: DescMessage): void {
  Object.assign(method, {
    start(request: never, options?: CallOptions) {
      return startOperation(target(this, method), request, { ...options, result, progress });
    },
    resume(name: string, options?: CallOptions) {
      return resumeOperation(method as never, name, { ...options, result, progress });
    },
  });
}
`;
