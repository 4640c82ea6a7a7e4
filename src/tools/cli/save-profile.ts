// Changes one profile in config.yaml, and keeps the rest of the file with its comments.
import { existsSync, mkdirSync, realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { type Document, isMap, isSeq, type Node, parseDocument } from "yaml";
import { propertyOf } from "../../core/base/guards.js";
import { redactHeaders } from "../../core/call/secrets.js";
import { lockFolder } from "../../features/oauth/stores/file-lock.js";
import { writePrivately } from "../../features/oauth/stores/write-privately.js";
import { flagName, type Settings } from "../explore/settings.js";
import { InputError } from "../files/input-error.js";
import { readText } from "../files/read-text.js";
import { readConfig } from "./config.js";
import { connectionFlags } from "./connection-flags.js";

/** The settings that are lists of names with values, and what stands between the two. */
const pairs = { header: ": ", oauthParameter: "=" } as const;

function isListOfPairs(key: string): key is keyof typeof pairs {
  return key in pairs;
}

function withSecretHidden(pair: string, between: string): string {
  const name = (pair.split(between.trim())[0] as string).trim().toLowerCase();
  const shown = redactHeaders({ headers: new Map([[name, ""]]) })[name];
  return shown ? name + between + shown : pair;
}

/** One path to protos is written as text, which every release of protokeel reads. */
function writtenForm(key: string, value: unknown): unknown {
  return key === "proto" && Array.isArray(value) && value.length === 1 ? value[0] : value;
}

/** Settings under the keys of a profile, with secrets hidden. */
export function shownSettings(settings: Settings): Record<string, string | string[] | boolean> {
  const shown = Object.entries(settings).map(([key, value]) => [
    flagName(key),
    isListOfPairs(key)
      ? settings[key]?.map((pair) => withSecretHidden(pair, pairs[key]))
      : writtenForm(key, value),
  ]);
  return Object.fromEntries(shown.filter(([, value]) => value !== undefined));
}

function refuseSecrets(before: Settings, after: Settings = {}): void {
  for (const key of ["header", "oauthParameter"] as const) {
    const added = after[key]?.filter((pair) => !before[key]?.includes(pair)) ?? [];
    const secret = added.find((pair) => withSecretHidden(pair, pairs[key]) !== pair);
    const instead = key === "header" ? "--token-env and --token-header" : "--client-secret-env";
    if (secret)
      throw new InputError(
        `--${flagName(key)} ${secret.split(/[:=]/)[0]?.toLowerCase()} looks like a secret, and is not saved; use ${instead}`,
      );
  }
}

/** A profile is used from any folder. */
function withWholePaths(settings: Settings): Settings {
  const entries = Object.entries(settings).map(([key, value]) => {
    if (connectionFlags[key]?.complete !== "file") return [key, value];
    if ([value].flat().includes(""))
      throw new InputError(`--${flagName(key)} needs a path; to remove it, use --unset`);
    return [key, Array.isArray(value) ? value.map((path) => resolve(path)) : resolve(value)];
  });
  return Object.fromEntries(entries);
}

function edited(text: string, name: string, before: Settings, after?: Settings): string {
  // As when it is read, every value is text, so that none is rewritten as a number.
  const document: Document = parseDocument(text, { schema: "failsafe", merge: true });
  if (!isMap(document.contents)) document.contents = document.createNode({});
  if (!document.has("version")) document.set("version", "1");
  const profiles = document.get("profiles", true) as Node | undefined;
  if (!isMap(profiles)) {
    const commentBefore = [profiles?.commentBefore, profiles?.comment].filter(Boolean).join("\n");
    document.set("profiles", Object.assign(document.createNode({}), { commentBefore }));
  }
  if (!after) document.deleteIn(["profiles", name]);
  for (const key of Object.keys(after ? { ...before, ...after } : {})) {
    const value = propertyOf(after, key);
    if (isDeepStrictEqual(propertyOf(before, key), value)) continue;
    const path = ["profiles", name, flagName(key)];
    const node = document.getIn(path, true);
    if (value === undefined) document.deleteIn(path);
    else if (!isSeq(node)) document.setIn(path, value === true ? "true" : writtenForm(key, value));
    else {
      // An item that stays keeps its comment.
      const nodeOf = (item: unknown): unknown =>
        node.items.find((one) => `${one}` === item) ?? item;
      node.items = [value].flat().map(nodeOf);
    }
  }
  return document.toString({ lineWidth: 0 });
}

/** The file's new text, once it is sure that this changes the one profile and nothing else. */
function checkedEdit(file: string, text: string, name: string, after?: Settings): string {
  const profiles: Map<string, Settings> = readConfig(dirname(file), text).profiles;
  const before = profiles.get(name) ?? {};
  if (after) profiles.set(name, after);
  else profiles.delete(name);
  try {
    const next = edited(text, name, before, after);
    if (isDeepStrictEqual(readConfig(dirname(file), next).profiles, profiles)) return next;
  } catch {
    // The reason is the same.
  }
  throw new Error(`${name} shares values with another profile by an alias; edit the file yourself`);
}

/** @param after unset to delete the profile */
export async function saveProfile(
  file: string,
  name: string,
  before: Settings,
  after?: Settings,
): Promise<void> {
  refuseSecrets(before, after);
  const whole = after && withWholePaths(after);
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    // It may be a link into the user's own collection of such files.
    const real = existsSync(file) ? realpathSync(file) : file;
    const release = await lockFolder(`${real}.lock`);
    try {
      const text = existsSync(real) ? readText(real) : "";
      await writePrivately(real, checkedEdit(file, text, name, whole));
    } finally {
      await release();
    }
  } catch (error) {
    throw InputError.ofFile(file, "cannot be written", error);
  }
}
