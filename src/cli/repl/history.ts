// The REPL's history on disk. No rule can tell a secret from other text, so a request's values are
// hidden unless they are of a kind that names things.
import { appendFileSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { DescMessage, Registry } from "@bufbuild/protobuf";
import { isJsonWord } from "../../explore/requests.js";
import { isVariableName } from "../../explore/settings.js";
import { readText } from "../../files/read-text.js";
import { type AnyAction, formOf } from "../form.js";
import { type Role, rolesOf } from "../roles.js";
import { quoted, type Word } from "../words.js";

export const hidden = "<hidden>";
export const historySize = 1000;

const secretName =
  /pass|secret|token|credential|private|key|auth|sign|session|cookie|code|pin|otp|card|cvv/i;
const namingName = /(^|\.|_)(name|parent|id|sku|order_by|mask)s?$|[a-z](Name|Id|Mask)s?$|orderBy$/;

function isHarmless(path: string, value: unknown, secretFields: ReadonlySet<string>): boolean {
  if (/^(true|false|null)$/.test(`${value}`)) return true;
  if (secretName.test(path) || path.split(".").some((step) => secretFields.has(step))) return false;
  return (
    /^-?\d{1,3}$/.test(`${value}`) ||
    (namingName.test(path) && /^[\w./,-]{0,200}$/.test(`${value}`))
  );
}

function withoutSecrets(json: unknown, path: string, secretFields: ReadonlySet<string>): unknown {
  if (Array.isArray(json)) return json.map((item) => withoutSecrets(item, path, secretFields));
  if (Object(json) !== json) {
    // A number this long has lost its last digits, and must not be sent again as it is now.
    const isRounded = typeof json === "number" && !Number.isSafeInteger(json);
    return !isRounded && isHarmless(path, json, secretFields) ? json : hidden;
  }
  return Object.fromEntries(
    Object.entries(json as object).map(([key, item]) => [
      key,
      withoutSecrets(item, `${path}.${key}`, secretFields),
    ]),
  );
}

function requestText({ key, value }: Role, secretFields: ReadonlySet<string>): string {
  if (key === "data" && /^(-$|@)/.test(value)) return value;
  if (key === "data" || isJsonWord(value)) {
    try {
      return JSON.stringify(withoutSecrets(JSON.parse(value), "", secretFields));
    } catch {
      return hidden;
    }
  }
  const [, path, text] = /^([\w.]+)=(.*)$/s.exec(value) ?? [];
  if (!path) return hidden;
  return isHarmless(path, text, secretFields) ? value : `${path}=${hidden}`;
}

function redactedFields(types: Iterable<DescMessage | object>): Set<string> {
  const fields = [...types].flatMap((type) => ("fields" in type ? type.fields : []));
  const marked = fields.filter(({ proto }) => proto.options?.debugRedact);
  return new Set(marked.flatMap(({ name, jsonName }) => [name, jsonName]));
}

/**
 * A line as it may be saved.
 *
 * @param types the API's, which may mark fields with `debug_redact`
 */
export function savedForm(
  action: AnyAction,
  [, ...words]: readonly Word[],
  types?: Registry,
): string {
  const secretFields = redactedFields(types ?? []);
  const texts = words.map(({ text }) => text);
  const saved = rolesOf(formOf(action, "repl"), texts).map((role, i) => {
    const { key, parameter, lead, value } = role;
    let kept = value;
    if (parameter?.complete === "field") kept = requestText(role, secretFields);
    else if (key === "header")
      kept = value.replace(/(?<=^[\w-]+:).+|^(?![\w-]+:).*/s, ` ${hidden}`);
    else if (parameter?.secret || (parameter?.value === "variable" && !isVariableName(value)))
      kept = hidden;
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
