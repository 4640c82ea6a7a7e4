import { flagName, isVariableName, withChanges } from "../../explore/settings.js";
import { InputError } from "../../files/input-error.js";
import { didYouMean } from "../../files/nearest.js";
import { connectionFlags, flagNames, settingsIn, without } from "../connection-flags.js";
import type { OwnAction } from "../shell.js";

interface ProfileValues {
  name?: string;
  url?: string;
  delete?: boolean;
  unset?: string[];
}

export const profileAction: OwnAction<ProfileValues> = {
  name: "profile",
  summary: "list, show, save or delete a profile: a name for a URL and its flags",
  details:
    "With a URL or flags it saves them, and keeps what else the profile has. The output flags are not saved.",
  args: {
    name: { help: "the profile; without it, all are listed", optional: true, complete: "profile" },
    url: { help: "its server", optional: true },
  },
  flags: {
    delete: { help: "delete the profile" },
    unset: { ...flagNames, value: "flag", help: "drop these from it" },
    ...connectionFlags,
  },
  examples: [
    "protokeel profile staging https://staging.example.com --proto proto --token-env STAGING_TOKEN",
    "protokeel profile staging --timeout 5s",
  ],
  async run({ name, url, ...flags }, { shell, print, note }) {
    const { profileName, readConfig } = await import("../config.js");
    const { saveProfile, shownSettings } = await import("../save-profile.js");
    const { checkedUrl } = await import("../target.js");
    const { file, profiles } = readConfig(shell.home);
    const {
      json: _json,
      table: _table,
      verbose: _verbose,
      quiet: _quiet,
      ...changes
    } = settingsIn(flags);
    const isChange = url !== undefined || !!flags.unset || Object.keys(changes).length > 0;
    if (name === undefined) {
      if (isChange || flags.delete) throw new InputError("name the profile");
      if (profiles.size === 0) note(`There are no profiles in ${file}.`);
      return print([...profiles].map(([key, profile]) => ({ name: key, url: profile.url })));
    }
    if (!profileName.test(name))
      throw new InputError("a profile's name comes first, and has only letters, digits and _ . -");
    const before = profiles.get(name);
    if (!before && url === undefined) {
      const hint = didYouMean(name, profiles.keys()) || "; to make it, give its URL too";
      throw new InputError(`there is no profile ${name}${hint}`);
    }
    if (flags.delete && isChange) throw new InputError("--delete takes only the profile's name");
    if (!flags.delete && !isChange) return print(shownSettings(before ?? {}));
    for (const key of ["tokenEnv", "clientSecretEnv"] as const) {
      const variable = changes[key];
      if (variable !== undefined && !isVariableName(variable) && !shell.env[variable])
        throw new InputError(
          `--${flagName(key)} takes a variable's name, such as API_TOKEN, and not its value`,
        );
    }
    const base = {
      ...without(before ?? {}, flags.unset),
      ...(url !== undefined && { url: checkedUrl(url) }),
    };
    await saveProfile(
      file,
      name,
      before ?? {},
      flags.delete ? undefined : withChanges(base, changes),
    );
    note(`${flags.delete ? `Deleted ${name} from` : `Saved ${name} in`} ${file}`);
  },
};
