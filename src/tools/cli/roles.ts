// Tells what each word of a line is for, even if the line is not whole. Completion and history use it.
import type { Flag } from "./action.js";
import { type Form, longFlag } from "./form.js";

export interface Role {
  /** The argument or flag whose value the word holds. A switch, a lone flag and a stray word have none. */
  key?: string;
  parameter?: Flag;
  /** What stands before the value in the word, such as "--header=". */
  lead: string;
  value: string;
}

/** The role of each word after the action's name. */
export function rolesOf({ args, flags }: Form, words: readonly string[]): Role[] {
  let waiting: Form["flags"][number] | undefined;
  let position = 0;
  let hasEnded = false;
  const role = (word: string, found?: [string, Flag], leadLength = 0): Role => ({
    key: found?.[0],
    parameter: found?.[1],
    lead: word.slice(0, leadLength),
    value: word.slice(leadLength),
  });
  return words.map((word) => {
    const flag = waiting;
    waiting = undefined;
    if (flag) return role(word, flag);
    if (hasEnded || !/^-./.test(word)) {
      const argument = args[position];
      if (!argument?.[1].repeat) position++;
      return role(word, argument);
    }
    hasEnded = word === "--";
    const valued = flags.filter(([, { value }]) => value);
    if (word.startsWith("--")) {
      const [name = ""] = word.split("=");
      const found = valued.find(([key, one]) => longFlag(key, one) === name);
      if (name !== word) return found ? role(word, found, name.length + 1) : role(word);
      waiting = found;
      return role(word);
    }
    // In "-vHname", the first letter that takes a value has the rest.
    for (let i = 1; i < word.length; i++) {
      const found = valued.find(([, { short }]) => short === word[i]);
      if (found && i + 1 < word.length) return role(word, found, i + 1);
      waiting = found;
    }
    return role(word);
  });
}

/** The values that these roles give, as text. */
export function valuesOf(roles: readonly Role[]): Record<string, string | string[]> {
  const values: Record<string, string | string[]> = {};
  for (const { key, parameter, value } of roles) {
    if (key) values[key] = parameter?.repeat ? [...(values[key] ?? []), value] : value;
  }
  return values;
}
