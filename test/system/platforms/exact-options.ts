import ts from "typescript";

const isOurs = (symbol: ts.Symbol) =>
  (symbol.declarations ?? []).some((node) => {
    const { fileName } = node.getSourceFile();
    return /node_modules\/(protokeel|orders-sdk)\/dist\//.test(fileName);
  });

/**
 * Walks all that a caller can pass to these modules' exports, as `exactOptionalPropertyTypes` sees
 * it. Gives the optional properties that it met, and those of them that refuse `undefined`.
 */
export function findOptions(entries: string[]) {
  const program = ts.createProgram(entries, {
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    strict: true,
    exactOptionalPropertyTypes: true,
    types: [],
  });
  const checker = program.getTypeChecker();
  const seen = { given: new Set<ts.Type>(), received: new Set<ts.Type>() };
  const all = new Set<string>();
  const refusing = new Set<string>();

  function walk(type: ts.Type, role: keyof typeof seen, path: string) {
    if (seen[role].has(type)) return;
    seen[role].add(type);
    // What a generic type stands for, such as `NoInfer<T>`.
    if (type.flags & ts.TypeFlags.Substitution)
      return walk((type as ts.SubstitutionType).baseType, role, path);
    if (type.isUnionOrIntersection()) {
      for (const member of type.types) walk(member, role, path);
      return;
    }
    if (!(type.flags & ts.TypeFlags.Object)) return;
    if (checker.isArrayLikeType(type)) return walk(type.getNumberIndexType(), role, `${path}[]`);
    const isOwn = !type.symbol || isOurs(type.symbol);
    // A mapped type, such as `Partial<T>`, is declared by the language and not by its user.
    const isMapped = (type as ts.ObjectType).objectFlags & ts.ObjectFlags.Mapped;
    if (!isOwn && !isMapped) {
      if (type.symbol.name === "Promise") walk(checker.getAwaitedType(type), role, path);
      return;
    }
    // The fields of a message are protobuf-es's to declare, and nobody writes out a class's.
    const isInstance = type.symbol?.flags & ts.SymbolFlags.Class && !type.getProperty("prototype");
    if (type.getProperty("$typeName") || isInstance) return;

    for (const signature of [...type.getCallSignatures(), ...type.getConstructSignatures()]) {
      const opposite = role === "given" ? "received" : "given";
      for (const parameter of signature.parameters)
        walk(checker.getTypeOfSymbol(parameter), opposite, `${path}(${parameter.name})`);
      walk(signature.getReturnType(), role, `${path}()`);
    }
    for (const index of checker.getIndexInfosOfType(type)) walk(index.type, role, `${path}[]`);
    for (const property of type.getProperties()) {
      const at = `${path}.${property.name}`;
      const value = checker.getTypeOfSymbol(property);
      if (role === "given" && property.flags & ts.SymbolFlags.Optional) {
        all.add(at);
        // An absent property has a type of its own, which is not this one.
        const members = value.isUnion() ? value.types : [value];
        const allows = (member) =>
          member === checker.getUndefinedType() || member.flags & ts.TypeFlags.Unknown;
        if (!members.some(allows)) refusing.add(at);
      }
      walk(value, role, at);
    }
  }

  for (const entry of entries) {
    for (const types of Object.values(seen)) types.clear();
    const module = checker.getSymbolAtLocation(program.getSourceFile(entry));
    for (const exported of checker.getExportsOfModule(module)) {
      const isAlias = exported.flags & ts.SymbolFlags.Alias;
      const symbol = isAlias ? checker.getAliasedSymbol(exported) : exported;
      if (symbol.flags & ts.SymbolFlags.Value)
        walk(checker.getTypeOfSymbol(symbol), "received", exported.name);
      // The author of a plugin for the command line writes one of these.
      else if (exported.name === "CliPlugin")
        walk(checker.getDeclaredTypeOfSymbol(symbol), "given", exported.name);
    }
  }
  return { all: [...all], refusing: [...refusing] };
}
