// The user's config.yaml: their profiles and plugins. docs/cli.md has the format.
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { messageOf } from "../../core/errors/failure.js";
import { flagName, parseHeader, type Settings, withChanges } from "../explore/settings.js";
import { didYouMean } from "../files/nearest.js";
import { type Path, type Warn, YamlFile } from "../files/yaml-file.js";
import { connectionFlags } from "./connection-flags.js";
import { parseValues } from "./form.js";

export const profileName: RegExp = /^\w[\w.-]*$/;

export interface Config {
  file: string;
  /** Absolute paths. */
  plugins: string[];
  profiles: Map<string, Settings & { url: string }>;
  /** Warns if the file seems to have been cut short inside this profile. */
  warnOf?(profile: string, warn: Warn): void;
}

export function expandHome(path: string): string {
  return path.replace(/^~(?=$|[/\\])/, () => homedir());
}

function textsAt(file: YamlFile, value: unknown, path: Path, isList: boolean): string[] {
  const texts = isList && (value === "" || value === null) ? [] : isList ? [value].flat() : [value];
  if (texts.every((text) => typeof text === "string")) return texts;
  // In YAML, `- name: value` is a mapping.
  return file.fail(
    path,
    isList ? 'must be a list of texts; put one that has ": " in quotes' : "must be text",
  );
}

function readProfile(file: YamlFile, value: unknown, path: Path, home: string): Settings {
  const settings: Record<string, unknown> = {};
  const flags = Object.entries({ url: { help: "", value: "url" }, ...connectionFlags });
  for (const [name, given] of Object.entries(file.mappingAt(value, path))) {
    const at = [...path, name];
    const [key, flag] = flags.find(([one]) => flagName(one) === name) ?? [];
    if (!key || !flag) {
      const names = flags.map(([one]) => flagName(one));
      const hint = didYouMean(name, names) || "; use url and the long flags of call";
      return file.fail(at, `is not a key of a profile${hint}`);
    }
    const { repeat, complete } = connectionFlags[key] ?? {};
    const texts = textsAt(file, given, at, !!repeat);
    try {
      if (!flag.value && !/^(true|false)$/i.test(`${texts}`)) throw new Error("Use true or false.");
      if (key === "header") texts.forEach(parseHeader);
      const values = texts.flatMap((text) =>
        complete === "file" ? resolve(home, expandHome(text)) : parseValues(flag, text),
      );
      if (key === "proto" && values.length === 0) continue;
      if (flag.value) settings[key] = repeat ? values : values[0];
      else if (/^true$/i.test(`${texts}`)) settings[key] = true;
    } catch (error) {
      file.fail(at, messageOf(error));
    }
  }
  if (!settings.url) file.fail(path, "needs a url");
  try {
    return withChanges({}, settings);
  } catch (error) {
    return file.fail(path, messageOf(error));
  }
}

/**
 * Reads the file in this folder. Without one, there are no profiles and no plugins.
 *
 * @param text stands in for what the file has
 */
export function readConfig(home: string, text?: string): Config {
  const name = join(home, "config.yaml");
  const config: Config = { file: name, plugins: [], profiles: new Map() };
  if (text === undefined && !existsSync(name)) return config;
  const file = new YamlFile(name, text);
  const { version, plugins = [], profiles = {}, ...rest } = file.mappingAt(file.value, []);
  file.checkVersion(version);
  for (const key of Object.keys(rest))
    file.fail([key], "is not a key of this file; use version, plugins and profiles");
  config.plugins = textsAt(file, plugins, ["plugins"], true).map((path) =>
    resolve(home, expandHome(path)),
  );
  for (const [key, value] of Object.entries(file.mappingAt(profiles, ["profiles"]))) {
    const path = ["profiles", key];
    if (!profileName.test(key)) file.fail(path, "a name has only letters, digits and _ . -");
    config.profiles.set(key, readProfile(file, value, path, home) as Settings & { url: string });
  }
  config.warnOf = (profile, warn) => {
    const [section, key] = file.openEnd() ?? [];
    if (section === "profiles" && key === profile) file.warnOfOpenEnd(warn);
  };
  return config;
}
