// The names of resources, as in AIP-122: "projects/project-1/topics/topic-3".
import type { DescField, DescMessage, DescMethod, FileRegistry } from "@bufbuild/protobuf";
import { type RawMessage, rawOption } from "../../../core/base/raw-message.js";
import { wordsOf } from "../../generate/names.js";
import { optionJson } from "./annotations.js";

/** The extension number of both `google.api.resource` and `google.api.resource_definition`. */
const resourceNo = 1053;

/** The segments of a name. One with a brace or a star stands for any. */
export type Pattern = string[];

const isVariable = (segment: string): boolean => /[{*]/.test(segment);

export function snakeName({ name }: DescMessage): string {
  return wordsOf(name).join("_");
}

/** Whether a name is a whole name of the pattern, or its parent's. */
export function fit(pattern: Pattern, name: string): "whole" | "parent" | undefined {
  const parts = name.split("/");
  const agrees = parts.every((part, i) => {
    const segment = pattern[i];
    return part && segment && (part === segment || isVariable(segment));
  });
  if (!agrees || parts.length < 2) return undefined;
  return parts.length === pattern.length ? "whole" : "parent";
}

/**
 * Makes a name, below the longest parent that one of the patterns has among `known`.
 *
 * @param id the last variable: its text, or a number to make that from
 */
export function makeName(patterns: Pattern[], known: string[], id: string | number): string {
  const parents = patterns.flatMap((pattern) =>
    known
      .flatMap((name) => [name, name.split("/").slice(0, -2).join("/")])
      .filter((name) => fit(pattern, name) === "parent")
      .map((name) => ({ pattern, start: name.split("/") })),
  );
  const { pattern, start } = parents.sort(
    (a, b) => b.start.length - a.start.length || a.pattern.length - b.pattern.length,
  )[0] ?? { pattern: patterns[0] ?? [], start: [] };
  const last = pattern.map(isVariable).lastIndexOf(true);
  const filled = pattern.map((segment, i) => {
    if (i < start.length || !isVariable(segment)) return start[i] ?? segment;
    if (i === last && typeof id === "string") return id;
    const noun = /\w+/.exec(segment)?.[0] ?? pattern[i - 1]?.replace(/s$/, "") ?? "";
    return [...wordsOf(noun), i === last ? id : 1].join("-");
  });
  return filled.join("/");
}

/** The patterns of an API's resources: from `google.api.resource`, or else from its HTTP rules. */
export class Resources {
  readonly #byType = new Map<string, Pattern[]>();
  readonly #byMessage = new Map<string, { field: string; patterns: Pattern[] }>();

  constructor(registry: FileRegistry, methods: DescMethod[]) {
    for (const method of methods) {
      const rule = JSON.stringify(optionJson(registry, method, "google.api.http"));
      const pattern = /\{(?:\w+\.)?name=([^}]+)\}/.exec(rule)?.[1]?.split("/");
      if (pattern && method.name.endsWith(method.output.name))
        this.#byMessage.set(method.output.typeName, { field: "name", patterns: [pattern] });
    }
    for (const file of registry.files) {
      const definitions = file.proto.options?.$unknown?.filter(({ no }) => no === resourceNo);
      for (const one of definitions ?? [])
        this.#define(rawOption({ proto: { options: { $unknown: [one] } } }, resourceNo));
    }
    for (const type of registry) {
      if (type.kind !== "message") continue;
      const option = rawOption(type, resourceNo);
      const patterns = this.#define(option);
      if (patterns.length > 0)
        this.#byMessage.set(type.typeName, { field: option.string(3) || "name", patterns });
    }
  }

  /** The patterns of a type such as "pubsub.googleapis.com/Topic". */
  ofType(type = ""): Pattern[] {
    return this.#byType.get(type) ?? [];
  }

  /** The field that tells one such message from another, and its patterns if it is a resource's name. */
  identityOf(schema: DescMessage): { field: DescField; patterns: Pattern[] } | undefined {
    const resource = this.#byMessage.get(schema.typeName);
    for (const name of [resource?.field, "id", `${snakeName(schema)}_id`, "name"]) {
      const field = schema.fields.find((f) => f.name === name && f.fieldKind === "scalar");
      if (field)
        return { field, patterns: name === resource?.field ? (resource?.patterns ?? []) : [] };
    }
    return undefined;
  }

  #define(option: RawMessage): Pattern[] {
    const patterns = (option.strings(2) ?? [])
      .filter((text) => text.includes("/"))
      .map((text) => text.split("/"));
    if (patterns.length > 0) this.#byType.set(option.string(1) ?? "", patterns);
    return patterns;
  }
}
