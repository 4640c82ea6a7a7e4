/** A variable takes a template's segments from `start` up to `end`. */
export interface Variable {
  /** Its field, such as "order.name". */
  path: string;
  start: number;
  end: number;
}

/** A path template, taken apart. */
export interface Template {
  /** Each is "*", "**" or a literal. */
  segments: string[];
  variables: Variable[];
  /** Such as ":cancel", or "". */
  suffix: string;
}

/** A slash, and then `{name}`, `{name=pattern}` or a literal. */
const nextPart = /\/(?:\{([\w.]+)(?:=([^{}]+))?\}|([^/{}]*))/y;

/** Parses a template by the grammar in `google/api/http.proto`. Throws if it is malformed. */
export function parseTemplate(text: string): Template {
  const suffix = /:[^/{}]+$/.exec(text)?.[0] ?? "";
  const path = text.slice(0, text.length - suffix.length);
  const segments: string[] = [];
  const variables: Variable[] = [];
  nextPart.lastIndex = 0;
  do {
    const match = nextPart.exec(path);
    if (!match) throw new Error("its path is malformed");
    const [, name, pattern = "*", literal] = match;
    const start = segments.length;
    segments.push(...(literal ?? pattern).split("/"));
    if (name) variables.push({ path: name, start, end: segments.length });
  } while (nextPart.lastIndex < path.length);
  if (segments.some((segment) => /^(\.|%2e){1,2}$/i.test(segment)))
    throw new Error("its path has a dot segment");
  return { segments, variables, suffix };
}

/** Whether some segments fit a pattern. Real APIs have segments after a `**`, so that may be anywhere. */
export function fits(pattern: readonly string[], segments: readonly string[]): boolean {
  const manyAt = pattern.indexOf("**");
  const hasMany = manyAt >= 0;
  const extra = segments.length - pattern.length;
  // A `**` may also take no segment at all.
  const lengthFits = hasMany ? extra >= -1 : extra === 0;
  if (!lengthFits) return false;
  return pattern.every((part, index) => {
    const shift = hasMany && index > manyAt ? extra : 0;
    return isWildcard(part) || part === segments[index + shift];
  });
}

export function isWildcard(segment: string): boolean {
  return segment === "*" || segment === "**";
}
