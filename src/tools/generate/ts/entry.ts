// The root of the package: the client, the error reasons, and the messages.
import { nestedTypes } from "@bufbuild/protobuf/reflect";
import type { Printable } from "@bufbuild/protoplugin";
import type { Api } from "../api.js";
import type { GeneratedFile } from "../protoplugin.js";
import { ownExports, type SdkNames } from "./names.js";
import { docOf } from "./service.js";

function printClient(f: GeneratedFile, api: Api, { services }: SdkNames): void {
  const from = (file: string): string => `./src/services/${file}.js`;
  f.print("/** The API's services. They share a connection, a token and a retry budget. */");
  f.print(f.export("interface", "Client"), " {");
  for (const [service, { property, type, file }] of services)
    f.print(
      docOf(f, service, "  "),
      "  readonly ",
      property,
      ": ",
      f.import(type, from(file), true),
      ";",
    );
  f.print(
    "  /** Cancels the calls in flight and closes the connections. Later calls fail as `canceled`. */",
  );
  f.print("  close(): void;");
  f.print("}");
  f.print();
  // A browser bundle has these only if they are named.
  const policies = api.services.flatMap(({ methods }) => methods.map(({ policy }) => policy));
  const plugins = (["hedging", "resumption"] as const)
    .filter((name) => policies.some((policy) => policy[name]))
    .map((name): Printable => [f.import(name, "protokeel"), "()"]);
  const options = [
    f.import("ClientOptions", "protokeel", true),
    " | ",
    f.import("SdkTransport", "protokeel", true),
  ];
  f.print(
    f.jsDoc(
      "Makes a client. It is safe to share, and connects on its first call.\n\n@throws TypeError if an option is bad",
    ),
  );
  f.print(f.export("function", "createClient"), "(options: ", options, "): Client {");
  f.print("  const $services = {");
  for (const [{ desc }, { property }] of services)
    f.print("    ", property, ": ", f.importSchema(desc), ",");
  f.print("  };");
  f.print(
    "  const $group = ",
    f.import("createClientGroup", "protokeel"),
    "($services, options, ",
    f.array(plugins),
    ");",
  );
  f.print("  return {");
  for (const { property, file } of services.values())
    f.print(
      "    ",
      property,
      ": ",
      f.import("withHelpers", from(file)),
      "($group.",
      property,
      "),",
    );
  f.print("    close: $group.close,");
  f.print("  };");
  f.print("}");
}

function printGuards(f: GeneratedFile, { guards }: SdkNames): void {
  for (const [reasons, name] of guards) {
    const { desc, comments } = reasons;
    const { name: enumName, from } = f.importShape(desc);
    const intro = `Tests whether an error has a reason of ${desc.typeName}, or one of those that are named.`;
    f.print();
    f.print(
      docOf(f, {
        ...reasons,
        comments: [intro, ...(comments.length > 0 ? ["", ...comments] : [])],
      }),
      f.export("const", name),
      " = /*@__PURE__*/ ",
      [
        f.import("reasonGuard", "protokeel"),
        "(",
        f.importSchema(desc),
        ", ",
        f.import(enumName, from),
        ");",
      ],
    );
  }
}

/** The types of the API's own files, except those whose name would mean two things. */
function printMessages(f: GeneratedFile, { schema }: Api, taken: string[]): void {
  const symbols = schema.files.flatMap((file) =>
    [...nestedTypes(file)].flatMap((desc) => [
      { file, name: f.importSchema(desc).name, mark: "" },
      ...(desc.kind === "message" || desc.kind === "enum"
        ? [{ file, name: f.importShape(desc).name, mark: desc.kind === "message" ? "type " : "" }]
        : []),
    ]),
  );
  const counts = new Map<string, number>();
  for (const name of [...taken, ...symbols.map(({ name }) => name)])
    counts.set(name, (counts.get(name) ?? 0) + 1);
  const lines = new Map(schema.files.map((file) => [file, [] as string[]]));
  for (const { file, name, mark } of symbols) {
    if (counts.get(name) === 1) lines.get(file)?.push(`  ${mark}${name},\n`);
  }
  for (const [file, names] of lines) {
    if (names.length > 0)
      f.print("export {\n", names, "} from ", JSON.stringify(`./gen/${file.name}_pb.js`), ";");
  }
}

export function printEntry(f: GeneratedFile, api: Api, names: SdkNames): void {
  const services = [...names.services.values()];
  f.print('export * from "protokeel";');
  for (const { type, file } of services)
    f.print(`export type { ${type} } from "./services/${file}.js";`);
  printMessages(f, api, [
    ...ownExports,
    ...services.map(({ type }) => type),
    ...names.guards.values(),
  ]);
  f.print();
  printClient(f, api, names);
  printGuards(f, names);
}
