// The REPL's history on disk. No rule can tell a secret from other text, so a request's values are
// hidden unless they are of a kind that names things.
import { appendFileSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { Registry } from "@bufbuild/protobuf";
import { isObject } from "../../../core/base/guards.js";
import { isJsonWord } from "../../explore/requests.js";
import { isVariableName } from "../../explore/settings.js";
import { readText } from "../../files/read-text.js";
import { type Definition, formOf } from "../form.js";
import { type Role, rolesOf } from "../roles.js";
import { quoted, type Word } from "../words.js";

export const hidden = "<hidden>";
export const historySize = 1000;

const secretName =
  /pass|secret|token|credential|private|key|auth|sign|session|cookie|code|pin|otp|card|cvv/i;
const namingName = /(^|\.|_)(name|parent|id|sku|order_by|mask)s?$|[a-z](Name|Id|Mask)s?$|orderBy$/;

/** The names of an API's fields, and for each whether one of that name is marked `debug_redact`. */
export type FieldNames = ReadonlyMap<string, boolean>;

export function fieldNames(types?: Registry): FieldNames {
  const names = new Map<string, boolean>();
  const fields = [...(types ?? [])].flatMap((type) => (type.kind === "message" ? type.fields : []));
  for (const { name, jsonName, proto } of fields) {
    for (const one of [name, jsonName])
      names.set(one, !!(names.get(one) || proto.options?.debugRedact));
  }
  return names;
}

function isHarmless(steps: string[], value: unknown, names: FieldNames): boolean {
  if (/^(true|false|null)$/.test(`${value}`)) return true;
  const path = steps.join(".");
  if (!path || secretName.test(path) || steps.some((step) => names.get(step))) return false;
  return (
    /^-?\d{1,3}$/.test(`${value}`) ||
    (namingName.test(path) && /^[\w./,-]{0,200}$/.test(`${value}`))
  );
}

function withoutSecrets(json: unknown, steps: string[], names: FieldNames): unknown {
  if (Array.isArray(json)) return json.map((item) => withoutSecrets(item, steps, names));
  if (!isObject(json)) {
    // A number this long has lost its last digits, and must not be sent again as it is now.
    const isRounded = typeof json === "number" && !Number.isSafeInteger(json);
    return !isRounded && isHarmless(steps, json, names) ? json : hidden;
  }
  const entries = Object.entries(json);
  // A map's keys are data too.
  if (!entries.every(([key]) => names.has(key))) return hidden;
  return Object.fromEntries(
    entries.map(([key, item]) => [key, withoutSecrets(item, [...steps, key], names)]),
  );
}

function requestText({ key, value }: Role, names: FieldNames): string {
  if (key === "data" && /^(-$|@)/.test(value)) return value;
  if (key === "data" || isJsonWord(value)) {
    try {
      const kept = withoutSecrets(JSON.parse(value), [], names);
      return kept === hidden ? hidden : JSON.stringify(kept);
    } catch {
      return hidden;
    }
  }
  const [path = "", text] = value.split(/=(.*)/s);
  const steps = path.split(".");
  if (text === undefined || !steps.every((step) => names.has(step))) return hidden;
  return isHarmless(steps, text, names) ? value : `${path}=${hidden}`;
}

/** A line as it may be saved. */
export function savedForm(
  action: Definition,
  [, ...words]: readonly Word[],
  names: FieldNames,
): string {
  const texts = words.map(({ text }) => text);
  const saved = rolesOf(formOf(action, "repl"), texts).map((role, i) => {
    const { parameter, lead, value } = role;
    let kept = value;
    if (role.key === "header" && !action.isPlugin)
      kept = value.replace(/(?<=^[\w-]+:).+|^(?![\w-]+:).*/s, ` ${hidden}`);
    else if (parameter?.secret || (parameter?.value === "variable" && !isVariableName(value)))
      kept = hidden;
    else if (parameter?.complete === "field") kept = requestText(role, names);
    return kept === value ? (words[i] as Word).raw : quoted(lead + kept);
  });
  return [action.name, ...saved].join(" ").replace(/\\?\n/g, " ");
}

/** The file of the history. Where it cannot be used, the REPL goes on without it. */
export class HistoryFile {
  readonly #file: string;
  readonly #onError: (error: unknown) => void;
  #isBroken = false;

  constructor(file: string, onError: (error: unknown) => void) {
    this.#file = file;
    this.#onError = onError;
  }

  /** The lines, the newest first. */
  read(): string[] {
    return (
      this.#trying(() => {
        const all = existsSync(this.#file) ? readText(this.#file).split("\n").filter(Boolean) : [];
        const kept = all.slice(-historySize);
        if (all.length > 2 * historySize) writeFileSync(this.#file, `${kept.join("\n")}\n`);
        return kept.reverse();
      }) ?? []
    );
  }

  add(line: string): void {
    this.#trying(() => {
      mkdirSync(dirname(this.#file), { recursive: true, mode: 0o700 });
      appendFileSync(this.#file, `${line}\n`, { mode: 0o600 });
    });
  }

  #trying<T>(step: () => T): T | undefined {
    try {
      return this.#isBroken ? undefined : step();
    } catch (error) {
      this.#isBroken = true;
      this.#onError(error);
      return undefined;
    }
  }
}
