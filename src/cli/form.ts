// An action as it is typed: as a command, or at the REPL's prompt.
import { flagName } from "../explore/settings.js";
import type { Action, Argument, Flag, Parameter } from "./action.js";
import { connectionFlags, urlArgument } from "./connection-flags.js";
import type { Context } from "./shell.js";

export type Mode = "command" | "repl";

/** One of protokeel's own actions, which may use more of the context than a plugin's. */
export interface OwnAction<Values> extends Action<Values, Context> {
  /** Follows any complaint about how it was typed. */
  advice?: string;
}
export type AnyAction = OwnAction<never>;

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

export function isIn(mode: Mode, { only = mode }: AnyAction): boolean {
  return only === mode;
}

export function formOf({ args, flags, connects }: AnyAction, mode: Mode): Form {
  return {
    args: Object.entries({ ...(connects && mode === "command" && { url: urlArgument }), ...args }),
    flags: Object.entries({ ...flags, ...(connects && connectionFlags) }),
  };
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
