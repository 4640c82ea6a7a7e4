// Makes protoc-gen-py's output pass mypy. What runs is not changed.

/** A class's `if TYPE_CHECKING:` block, where the plugin declares the fields. */
const declarations = /^( +)if (TYPE_CHECKING_*):\n(?:\1 {4}.*\n|\n)+/gm;
/** A string, a decorator, or else a name that is used and not declared. */
const tokens = /"[^"\n]*"|@.*|(?<![\w.])([A-Za-z]\w*)(?![\w:(])/g;

/**
 * A field such as `bytes bytes` or `Status Status` hides that type from the fields after it, and
 * type checkers refuse them. They get the type by another name.
 */
function unshadow(source: string): string {
  const hidden = new Set<string>();
  let guard = "";
  const mended = source.replace(declarations, (block, indent: string, condition: string) => {
    const members = block.matchAll(RegExp(`^${indent} {4}(?:def )?(\\w+)[:(]`, "gm"));
    const names = new Set([...members].map(([, name]) => name));
    const [head, ...body] = block.split("\n");
    // A comment may look like such a block, but only a real one starts with the constructor.
    if (!/^\s*(@_overload\s+)?def __init__\($/m.test(body.slice(0, 3).join("\n"))) return block;
    const rename = (token: string, name?: string): string => {
      if (!name || !names.has(name)) return token;
      hidden.add(name);
      guard = condition;
      return `_type_${name}`;
    };
    return [head, body.join("\n").replace(tokens, rename)].join("\n");
  });
  const aliases = [...hidden].map((name) => `    _type_${name} = ${name}\n`);
  return hidden.size > 0 ? `${mended}\n\nif ${guard}:\n${aliases.join("")}` : source;
}

/** The plugin marks deprecated fields with decorators that it renames by assignment, which mypy does not follow. */
function importDecorators(source: string): string {
  return source
    .replace(
      /^_deprecated = deprecated_*$/m,
      "from typing_extensions import deprecated as _deprecated",
    )
    .replace(/^ {4}_overload = overload_*$/m, "    from typing import overload as _overload")
    .replace(/^ {4}_property = property$/m, "    from builtins import property as _property");
}

export function mendAnnotations(source: string): string {
  return unshadow(importDecorators(source));
}
