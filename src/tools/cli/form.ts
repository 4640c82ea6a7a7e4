// An action as it is typed: as a command, or at the REPL's prompt.
import { flagName } from "../explore/settings.js";
import type { Action, Argument, Flag, Parameter } from "./action.js";
import { connectionFlags, outputFlags, urlArgument } from "./connection-flags.js";

export type Mode = "command" | "repl";

export interface OwnFlag extends Flag {
  /** A second value is refused. Otherwise the last one holds, with a warning. */
  once?: boolean;
}

/** All that an action says of itself: what its parser, help and completion are made from. */
export interface Definition extends Omit<Action, "run"> {
  /** Follows any complaint about how it was typed. */
  advice?: string;
  flags?: Record<string, OwnFlag>;
  isPlugin?: boolean;
}

export interface Form {
  args: [key: string, argument: Argument][];
  flags: [key: string, flag: Flag][];
}

/** Every command takes this. */
export const pluginFlag: Flag = {
  value: "file",
  help: "load actions and credentials from this module",
  repeat: true,
  complete: "file",
};

export function isIn(mode: Mode, { only = mode }: Definition): boolean {
  return only === mode;
}

function hasOwn({ args = {}, flags = {} }: Definition, key: string): boolean {
  return Object.hasOwn(args, key) || Object.hasOwn(flags, key);
}

/** The flags that an action gets from us. Its own outrank them, so that a new one breaks no plugin. */
function addedFlags(action: Definition): Form["flags"] {
  const added = action.connects ? connectionFlags : action.isPlugin ? outputFlags : {};
  const shorts = Object.values(action.flags ?? {}).flatMap(({ short }) => short ?? []);
  return Object.entries<Flag>(added)
    .filter(([key]) => !hasOwn(action, key))
    .map(([key, flag]) => [
      key,
      shorts.includes(flag.short ?? "") ? { ...flag, short: undefined } : flag,
    ]);
}

export function formOf(action: Definition, mode: Mode): Form {
  const { args, flags = {}, connects } = action;
  return {
    args: Object.entries({ ...(connects && mode === "command" && { url: urlArgument }), ...args }),
    flags: [...Object.entries(flags), ...addedFlags(action)],
  };
}

/** The values that may be settings: all but a plugin's own. */
export function withoutOwn(action: Definition, values: object): Record<string, unknown> {
  const entries = Object.entries(values);
  return Object.fromEntries(entries.filter(([key]) => !action.isPlugin || !hasOwn(action, key)));
}

export function longFlag(key: string, flag: Flag): string {
  return `--${flag.default === true ? "no-" : ""}${flagName(key)}`;
}

/** Such as `-H, --header <name: value>`. */
export function flagUsage(key: string, flag: Flag): string {
  const value = flag.value ? ` <${flag.value}>` : "";
  return `${flag.short ? `-${flag.short}, ` : ""}${longFlag(key, flag)}${value}`;
}

/** Such as `[NAME...]`. */
export function argumentUsage(key: string, { optional, repeat }: Argument): string {
  const name = flagName(key).toUpperCase() + (repeat ? "..." : "");
  return optional ? `[${name}]` : `<${name}>`;
}

/** Its help, with what the definition says besides. */
export function helpOf(parameter: Parameter & Partial<Flag>): string {
  const { help, choices, repeat, value, required } = parameter;
  const [, text, usual = value && parameter.default] =
    /^(.*?)(?: \(default: (.*)\))?$/s.exec(help) ?? [];
  const notes = [
    choices && `${text}: ${choices.join(", ")}`,
    repeat && value && "repeatable",
    required && "required",
  ];
  const all = [choices ? undefined : text, ...notes].filter(Boolean).join("; ");
  return usual === undefined ? all : `${all} (default: ${usual})`;
}

/** The values that one text gives. Throws with advice if it is not allowed. */
export function parseValues(parameter: Parameter & Partial<Flag>, text: string): unknown[] {
  const { choices, repeat, parse } = parameter;
  const texts = choices && repeat ? text.split(",").map((one) => one.trim()) : [text];
  if (choices && !texts.every((one) => choices.includes(one)))
    throw new Error(`Use ${choices.join(", ")}.`);
  return parse ? texts.flatMap((one) => (repeat ? parse(one) : [parse(one)])) : texts;
}
