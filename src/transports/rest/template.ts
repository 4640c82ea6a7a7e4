/** A path template, taken apart. */
export interface Template {
  /** Each is "*", "**" or a literal. */
  segments: string[];
  /** Each takes the segments from `start` up to `end`. */
  variables: { path: string; start: number; end: number }[];
  /** Such as ":cancel", or "". */
  suffix: string;
}

const step = /\/(?:\{([\w.]+)(?:=([^{}]+))?\}|([^/{}]*))/y;

/** Parses a template by the grammar in `google/api/http.proto`. Throws if it is malformed. */
export function parseTemplate(text: string): Template {
  const suffix = /:[^/{}]+$/.exec(text)?.[0] ?? "";
  const path = text.slice(0, text.length - suffix.length);
  const template: Template = { segments: [], variables: [], suffix };
  const { segments, variables } = template;
  step.lastIndex = 0;
  do {
    const match = step.exec(path);
    if (!match) throw new Error("its path is malformed");
    const [, name, pattern = "*", literal] = match;
    const start = segments.length;
    const end = segments.push(...(literal ?? pattern).split("/"));
    if (name) variables.push({ path: name, start, end });
  } while (step.lastIndex < path.length);
  if (segments.some((segment) => /^(\.|%2e){1,2}$/i.test(segment)))
    throw new Error("its path has a dot segment");
  return template;
}

/** Whether some segments fit a pattern. Real APIs have segments after a `**`, so that may be anywhere. */
export function fits(pattern: readonly string[], segments: readonly string[]): boolean {
  const deep = pattern.indexOf("**");
  const extra = segments.length - pattern.length;
  return (
    (deep < 0 ? extra === 0 : extra >= -1) &&
    pattern.every(
      (part, i) => isWildcard(part) || part === segments[deep >= 0 && i > deep ? i + extra : i],
    )
  );
}

export function isWildcard(segment: string): boolean {
  return segment === "*" || segment === "**";
}
