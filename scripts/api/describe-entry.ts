import ts from "typescript";

/** The public surface of one entry point. */
export interface EntryDescription {
  /** Every export and every type that one reaches, sorted by name and without comments. */
  text: string;
  /** The names of the declarations that use `any`. */
  usingAny: string[];
}

const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

/** Describes the entry point whose declaration file is at `path`, in a program that holds it. */
export function describeEntry(program: ts.Program, path: string): EntryDescription {
  const checker = program.getTypeChecker();
  const file = program.getSourceFile(path);
  const entry = file && checker.getSymbolAtLocation(file);
  if (!entry) throw new Error(`${path} is missing or exports nothing; run "npm run build"`);

  const isOurs = (node: ts.Node): boolean =>
    !program.isSourceFileFromExternalLibrary(node.getSourceFile()) &&
    !program.isSourceFileDefaultLibrary(node.getSourceFile());
  const resolve = (symbol: ts.Symbol): ts.Symbol =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

  const links = new Set<string>();
  const reached = new Set<ts.Symbol>();
  const usingAny = new Set<string>();

  function reach(symbol: ts.Symbol): void {
    const target = resolve(symbol);
    if (!target.declarations?.some(isOurs)) {
      const link = linkToPackage(checker, symbol);
      if (link) links.add(link);
    } else if (!reached.has(target) && statementsOf(target).length > 0) {
      reached.add(target);
      for (const statement of statementsOf(target)) visit(statement, target);
    }
  }

  function visit(node: ts.Node, owner: ts.Symbol): void {
    if (node.kind === ts.SyntaxKind.AnyKeyword) usingAny.add(owner.name);
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) reach(symbol);
    ts.forEachChild(node, (child) => visit(child, owner));
  }

  const exported = checker.getExportsOfModule(entry);
  for (const symbol of exported) reach(symbol);

  const names = exported.map((symbol) => {
    const { name, flags } = resolve(symbol);
    const isValue = flags & ts.SymbolFlags.Value && !symbol.declarations?.some(isTypeOnly);
    const renamed = name === symbol.name ? name : `${name} as ${symbol.name}`;
    return `  ${isValue ? "" : "type "}${renamed},`;
  });
  const declarations = [...reached]
    .map((symbol) => ({ name: symbol.name, text: statementsOf(symbol).map(print).join("\n") }))
    .sort((a, b) => a.name.localeCompare(b.name, "en") || a.text.localeCompare(b.text, "en"));
  const blocks = [
    [...links].sort().join("\n"),
    ["export {", ...names.sort(), "};"].join("\n"),
    ...declarations.map(({ text }) => text),
  ];
  return { text: blocks.filter(Boolean).join("\n\n"), usingAny: [...usingAny] };
}

const isTypeOnly = ts.isTypeOnlyImportOrExportDeclaration;

/** The top-level statements that declare a symbol. Members and parameters have none. */
function statementsOf(symbol: ts.Symbol): ts.Node[] {
  return (symbol.declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter((node) => node.parent && ts.isSourceFile(node.parent));
}

/** Whether a declaration is exported from its own file is no part of the API. */
function print(statement: ts.Node): string {
  const text = printer.printNode(ts.EmitHint.Unspecified, statement, statement.getSourceFile());
  return text.replace(/^(export )?(declare )?/, "");
}

/** The import by which a name comes from another package. Globals have none. */
function linkToPackage(checker: ts.TypeChecker, symbol: ts.Symbol): string | undefined {
  if (!(symbol.flags & ts.SymbolFlags.Alias)) return undefined;
  const node = symbol.declarations?.[0];
  const from = ts
    .findAncestor(node, (n) => ts.isImportDeclaration(n) || ts.isExportDeclaration(n))
    ?.moduleSpecifier?.getText();
  if (node && from && !from.startsWith('".')) {
    const clause = node.getText().replace(/^type /, "");
    return `import ${ts.isNamespaceImport(node) ? clause : `{ ${clause} }`} from ${from};`;
  }
  const next = checker.getImmediateAliasedSymbol(symbol);
  return next && linkToPackage(checker, next);
}
