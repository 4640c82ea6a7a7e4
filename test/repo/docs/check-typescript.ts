// Type-checks samples against the library's source, all in one program.
import { symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import ts from "typescript";
import { folderWith, repoRoot, writeFiles } from "../../support/folder.js";
import { generateInto } from "../../support/generate-into.js";
import { etcdProtos } from "../../system/support/etcd-protos.js";
import { inPlace, type Sample } from "./pages.js";

const prelude = join(import.meta.dirname, "prelude.ts");
const { options: base } = ts.getParsedCommandLineOfConfigFile(
  join(repoRoot, "tsconfig.json"),
  {},
  { ...ts.sys, onUnRecoverableConfigFileDiagnostic() {} },
);

/** Where a name that a sample leaves undeclared may come from, by specifier. The first to export it wins. */
const sources: [specifier: string, file: string][] = [
  ["../../test/repo/docs/prelude.js", prelude],
  ...Object.entries(base.paths).map(([name, [path]]): [string, string] => [
    name,
    join(repoRoot, path),
  ]),
  ["./gen/orders/v1/orders_pb.js", join(repoRoot, "gen/orders/v1/orders_pb.ts")],
];

/** The reader's project: gen/ from protoc-gen-es, and two generated SDKs. It is inside ours, for the dependencies. */
function readersProject() {
  const folder = folderWith({ "package.json": '{"type":"module"}' }, join(repoRoot, ".cache"));
  symlinkSync(join(repoRoot, "gen"), join(folder, "gen"));
  const inputs = { orders: join(repoRoot, "examples/orders/proto"), etcd: folderWith(etcdProtos) };
  const paths = { ...base.paths };
  for (const [name, input] of Object.entries(inputs)) {
    const sdk = generateInto(join(folder, name), input, "ts", { name });
    paths[`${name}-sdk`] = [join(sdk, "src/index.ts")];
  }
  return { folder, options: { ...base, paths, allowJs: true, checkJs: true } };
}

/** A host that parses each file once, however many programs have it. */
function cachingHost(options: ts.CompilerOptions): ts.CompilerHost {
  const host = ts.createCompilerHost(options);
  const parsed = new Map<string, ts.SourceFile | undefined>();
  return {
    ...host,
    jsDocParsingMode: ts.JSDocParsingMode.ParseForTypeErrors,
    getSourceFile(name, ...rest) {
      if (!parsed.has(name)) parsed.set(name, host.getSourceFile(name, ...rest));
      return parsed.get(name);
    },
  };
}

function namesIn(node: ts.Node): string[] {
  const names = ts.isIdentifier(node) ? [node.text] : [];
  node.forEachChild((child) => void names.push(...namesIn(child)));
  return names;
}

function boundBy(node: ts.Node): string[] {
  const { name } = node as ts.NamedDeclaration;
  if (ts.isIdentifier(node)) return [node.text];
  if (name && !ts.isImportClause(node)) return boundBy(name);
  if (ts.isStatement(node) && !ts.isVariableStatement(node) && !ts.isImportDeclaration(node))
    return [];
  const names: string[] = [];
  node.forEachChild((child) => void names.push(...boundBy(child)));
  return names;
}

/**
 * The imports that a fragment leaves out. A sample that imports from a module must name all that it
 * takes from it, since a reader will copy that line.
 */
function impliedImports(code: string, exported: Map<string, string[]>): string {
  const { statements } = ts.createSourceFile("sample.tsx", code, ts.ScriptTarget.Latest);
  const explicit = ts.preProcessFile(code).importedFiles.map(({ fileName }) => fileName);
  const wanted = new Set(statements.flatMap(namesIn));
  for (const name of statements.flatMap(boundBy)) wanted.delete(name);
  return [...exported]
    .filter(([specifier]) => !explicit.includes(specifier))
    .map(([from, names]) => `import { ${names.filter((n) => wanted.delete(n))} } from "${from}";\n`)
    .join("");
}

/**
 * Gives each problem as `PAGE:LINE: MESSAGE`.
 *
 * @param files further files to check while the compiler is at it
 */
export function checkTypeScript(samples: Sample[], files: string[] = []): string[] {
  const { folder, options } = readersProject();
  const host = cachingHost(options);
  const roots = sources.map(([, file]) => file);
  const library = ts.createProgram(roots, options, host);
  const checker = library.getTypeChecker();
  const exported = new Map(
    sources.map(([specifier, file]) => {
      const module = checker.getSymbolAtLocation(library.getSourceFile(file));
      return [specifier, checker.getExportsOfModule(module).map(({ name }) => name)];
    }),
  );

  const shownAs = new Map([prelude, ...files].map((file) => [file, relative(repoRoot, file)]));
  for (const [index, sample] of samples.entries()) {
    const name = `sample-${index}.${sample.language}`;
    writeFiles(folder, { [name]: `${inPlace(sample)};\n${impliedImports(sample.code, exported)}` });
    shownAs.set(join(folder, name), sample.page);
  }
  const program = ts.createProgram([...shownAs.keys()], options, host);
  return [...shownAs].flatMap(([path, shown]) => {
    const file = program.getSourceFile(path);
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
      ({ start = 0, messageText }) => {
        const line = file.getLineAndCharacterOfPosition(start).line + 1;
        return `${shown}:${line}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`;
      },
    );
  });
}
