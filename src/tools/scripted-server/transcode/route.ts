// Compiles HTTP rules, and matches paths against them.
import { type DescField, type DescMessage, type DescMethod, getOption } from "@bufbuild/protobuf";
import { http } from "../../../../gen/google/api/annotations_pb.js";
import type { HttpRule } from "../../../../gen/google/api/http_pb.js";

/** One segment of a template: "*", "**" or a literal, and the field that it helps to fill. */
interface Part {
  pattern: string;
  variable?: string;
}

export interface Route {
  method: DescMethod;
  text: string;
  verb: string;
  parts: Part[];
  /** Such as ":cancel", or "". */
  ending: string;
  body?: DescField | "*";
  responseBody?: DescField;
}

/** What a path gave a field, with its escapes. */
export interface Variable {
  name: string;
  raw: string;
  isOneSegment: boolean;
}

/** Follows a dotted name, in the proto's spelling or JSON's, through messages that are not repeated. */
export function findFields(schema: DescMessage, dotted: string): DescField[] {
  const found: DescField[] = [];
  let message: DescMessage | undefined = schema;
  for (const name of dotted.split(".")) {
    const field: DescField | undefined = message?.fields.find(
      (f) => name === f.name || name === f.jsonName,
    );
    if (!field) throw new Error(`${schema.typeName} has no field ${JSON.stringify(dotted)}`);
    found.push(field);
    message = field.fieldKind === "message" ? field.message : undefined;
  }
  return found;
}

function partsOf(path: string): Part[] {
  if (!/^(\/([^/{}]*|\{[^{}]+\}))+$/.test(path)) throw new Error("its path is malformed");
  return [...path.matchAll(/\/(?:\{([^}=]+)=?([^}]*)\}|([^/]*))/g)].flatMap(
    ([, variable, inner, literal]) =>
      (literal ?? (inner || "*")).split("/").map((pattern) => ({ pattern, variable })),
  );
}

function compile(method: DescMethod, rule: HttpRule, verb: string, template: string): Route {
  const [, path = "", ending = ""] = /^(.*?)(:[^/}]+)?$/s.exec(template) ?? [];
  const parts = partsOf(path);
  for (const { variable } of parts) if (variable) findFields(method.input, variable);
  const topLevel = (schema: DescMessage, name: string): DescField | undefined => {
    if (name.includes(".")) throw new Error(`${name} is not a top-level field`);
    return name && name !== "*" ? findFields(schema, name)[0] : undefined;
  };
  return {
    method,
    text: `${verb} ${template}`,
    verb,
    parts,
    ending,
    body: rule.body === "*" ? "*" : topLevel(method.input, rule.body),
    responseBody: topLevel(method.output, rule.responseBody),
  };
}

export function routesOf(method: DescMethod, complain: (problem: string) => void): Route[] {
  const first = getOption(method, http);
  return [first, ...first.additionalBindings].flatMap((rule) => {
    const { pattern } = rule;
    if (!pattern.case) return [];
    const { kind, path } =
      pattern.case === "custom" ? pattern.value : { kind: pattern.case, path: pattern.value };
    try {
      return [compile(method, rule, kind.toUpperCase(), path)];
    } catch (error) {
      const name = `${method.parent.typeName}/${method.name}`;
      complain(`${name} cannot be served as ${path}: ${(error as Error).message}`);
      return [];
    }
  });
}

/** A route with an ending comes first. Then, from the left, a literal beats `*`, which beats `**`. */
export function byPrecedence(a: Route, b: Route): number {
  const breadth = ({ parts }: Route, i: number): number => {
    const part = parts[i];
    if (part) return ["*", "**"].indexOf(part.pattern);
    // Ending here is narrow, unless a `**` would take what another route spells out.
    return parts.some(({ pattern }) => pattern === "**") ? 2 : -2;
  };
  let order = Number(!a.ending) - Number(!b.ending);
  for (let i = 0; !order && i < Math.max(a.parts.length, b.parts.length); i++)
    order = breadth(a, i) - breadth(b, i);
  return order;
}

function isLiteral(raw: string, literal: string): boolean {
  try {
    return raw === literal || decodeURIComponent(raw) === literal;
  } catch {
    return false;
  }
}

/** Gives the variables if the path fits. It is cut before it is decoded, so an escape never routes. */
export function capture({ parts, ending }: Route, path: string): Variable[] | undefined {
  if (!path.startsWith("/") || !path.endsWith(ending)) return undefined;
  const left = path.slice(1, path.length - ending.length).split("/");
  const taken = new Map<string, string[]>();
  for (const [i, { pattern, variable }] of parts.entries()) {
    const count = pattern === "**" ? left.length - (parts.length - i - 1) : 1;
    if (count < 0 || count > left.length) return undefined;
    const segments = left.splice(0, count);
    const isWild = pattern === "*" || pattern === "**";
    if (!segments.every((raw) => (isWild ? raw !== "" : isLiteral(raw, pattern)))) return undefined;
    if (variable) taken.set(variable, [...(taken.get(variable) ?? []), ...segments]);
  }
  if (left.length > 0) return undefined;
  return [...taken].map(([name, segments]) => {
    const own = parts.filter(({ variable }) => variable === name);
    const isOneSegment = own.length === 1 && own[0]?.pattern !== "**";
    return { name, raw: segments.join("/"), isOneSegment };
  });
}
