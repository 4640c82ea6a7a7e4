// What the URL of a command names: a server, a profile, or protos alone.
import { existsSync } from "node:fs";
import { parseAddress } from "../../transports/node/dial.js";
import { asUsage } from "../explore/as-usage.js";
import { Connection } from "../explore/connection.js";
import type { Host } from "../explore/host.js";
import { type Settings, withChanges } from "../explore/settings.js";
import { InputError } from "../files/input-error.js";
import { didYouMean } from "../files/nearest.js";
import { readConfig } from "./config.js";

export function checkedUrl(url: string): string {
  asUsage(() => parseAddress(url));
  return url;
}

function settingsOf(target: string, host: Host): Settings {
  if (/^([a-z][a-z\d+.-]*:\/\/|unix:)/i.test(target)) return { url: checkedUrl(target) };
  const { profiles, warnOf } = readConfig(host.home);
  const profile = profiles.get(target);
  if (profile) {
    warnOf?.(target, (line) => host.out.warn(line));
    return { ...profile, url: checkedUrl(profile.url) };
  }
  if (existsSync(target)) return {};
  // A password or a query may be a secret.
  const shown = target.replace(/.*@|[?#].*/gs, "...").slice(0, 200);
  const hint =
    didYouMean(target, profiles.keys()) ||
    (/:\d+(\/|$)/.test(target) ? `; did you mean https://${shown} or http://${shown}?` : "");
  throw new InputError(
    `${shown} is not a URL with its scheme, a profile, or a path to protos${hint}`,
  );
}

/** @param changes the flags, which outrank a profile */
export function connectTo(target: string, changes: Settings, host: Host): Connection {
  const named = settingsOf(target, host);
  const settings = withChanges(named, changes);
  // A target with no URL is itself a path to protos, which --proto adds to.
  if (named.url === undefined) settings.proto = [target, ...(changes.proto ?? [])];
  return new Connection(settings, host);
}
