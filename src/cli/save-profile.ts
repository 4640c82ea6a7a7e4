// Changes one profile in config.yaml, and keeps the rest of the file with its comments.
import { existsSync, mkdirSync, realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { isMap, parseDocument } from "yaml";
import { redactHeaders } from "../call/secrets.js";
import { flagName, parseHeader, type Settings } from "../explore/settings.js";
import { InputError } from "../files/input-error.js";
import { readText } from "../files/read-text.js";
import { lockFolder } from "../oauth/stores/file-lock.js";
import { writePrivately } from "../oauth/stores/write-privately.js";
import { connectionFlags } from "./connection-flags.js";

function withSecretHidden(header: string): string {
  const [name, value] = parseHeader(header);
  const shown = redactHeaders({ headers: new Map([[name, value]]) })[name];
  return shown === value ? header : `${name}: ${shown}`;
}

/** Settings under the keys of a profile. A header's secret is hidden. */
export function shownSettings(settings: Settings): Record<string, string | string[] | boolean> {
  const shown = { ...settings, header: settings.header?.map(withSecretHidden) };
  const set = Object.entries(shown).filter(([, value]) => value !== undefined);
  return Object.fromEntries(set.map(([key, value]) => [flagName(key), value])) as never;
}

/** A profile is used from any folder. */
function withWholePaths(key: string, value: unknown): unknown {
  if (connectionFlags[key]?.complete !== "file") return value;
  return Array.isArray(value) ? value.map((path) => resolve(path)) : resolve(value as string);
}

function edited(text: string, name: string, before: Settings, after?: Settings): string {
  // As when it is read, every value is text, so that none is rewritten as a number.
  const document = parseDocument(text, { schema: "failsafe", merge: true });
  if (!isMap(document.contents)) document.contents = document.createNode({}) as never;
  if (!document.has("version")) document.set("version", "1");
  if (!isMap(document.get("profiles"))) document.set("profiles", document.createNode({}));
  const path = ["profiles", name];
  if (!after) document.deleteIn(path);
  for (const key of Object.keys(after ? { ...before, ...after } : {})) {
    const [old, value] = [Object(before)[key], Object(after)[key]];
    if (value === undefined) document.deleteIn([...path, flagName(key)]);
    else if (`${old}` !== `${value}`)
      document.setIn(
        [...path, flagName(key)],
        value === true ? "true" : withWholePaths(key, value),
      );
  }
  return document.toString({ lineWidth: 0 });
}

/** @param after unset to delete the profile */
export async function saveProfile(
  file: string,
  name: string,
  before: Settings,
  after?: Settings,
): Promise<void> {
  const secret = after?.header?.find(
    (header) => !before.header?.includes(header) && withSecretHidden(header) !== header,
  );
  if (secret)
    throw new InputError(
      `the header ${parseHeader(secret)[0]} looks like a secret, and is not saved; use --token-env and --token-header`,
    );
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    // It may be a link into the user's own collection of such files.
    const real = existsSync(file) ? realpathSync(file) : file;
    const release = await lockFolder(`${real}.lock`);
    try {
      await writePrivately(
        real,
        edited(existsSync(real) ? readText(real) : "", name, before, after),
      );
    } finally {
      await release();
    }
  } catch (error) {
    throw InputError.ofFile(file, "cannot be written", error);
  }
}
