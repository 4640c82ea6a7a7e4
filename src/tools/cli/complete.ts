// What Tab offers, in the REPL and in the user's shell.
import { once } from "node:events";
import { completeFields, completeJson } from "../explore/complete-fields.js";
import { completeNames, type Offer } from "../explore/complete-names.js";
import { isJsonWord } from "../explore/requests.js";
import { findMethod } from "../schema/names.js";
import { readConfig } from "./config.js";
import { formOf, isIn, longFlag, type Mode, pluginFlag } from "./form.js";
import { type Role, rolesOf, valuesOf } from "./roles.js";
import type { Shell } from "./shell.js";
import { expanded, splitLine } from "./words.js";

/** A server that is slow to give its schema must not hold up the prompt. */
const patienceMs = 3000;

const finished = (stem: string, words: Iterable<string>): Offer => ({
  stem,
  candidates: [...words].map((word) => `${word} `),
});

async function fromSchema(shell: Shell, mode: Mode, roles: Role[], role: Role): Promise<Offer> {
  const values = valuesOf(roles);
  const stem = role.value;
  const api = await shell.connectionFor(values, mode);
  const timer = setTimeout(() => shell.interrupt(0), patienceMs);
  // A plugin's credentials may not heed the signal.
  const late = once(shell.signal, "abort").then(() => Promise.reject(shell.interruption));
  const inputs = await Promise.race([api.discover(), late]).finally(() => clearTimeout(timer));
  const kind = role.parameter?.complete;
  if (kind !== "field") return { stem, candidates: completeNames(inputs, kind as "name", stem) };
  const named = roles.find(({ parameter }) => parameter?.complete === "method");
  const { input } = findMethod(inputs, named?.value ?? "");
  if (isJsonWord(stem)) return completeJson(input, stem);
  return role.key === "data" ? { stem, candidates: [] } : completeFields(input, stem);
}

async function offerFor(shell: Shell, mode: Mode, words: string[]): Promise<Offer> {
  const actions = shell.actions.filter((action) => isIn(mode, action));
  const names = actions.map(({ name }) => name);
  const [first, ...rest] = words;
  const stem = words.at(-1) as string;
  if (first === "--plugin" && rest.length === 1) return { stem, candidates: [], isPath: true };
  if (first === "--plugin" && rest.length > 1) return offerFor(shell, mode, rest.slice(1));
  if (rest.length === 0) return finished(stem, names);
  const action = actions.find(({ name }) => name === first);
  if (!action) return finished(stem, []);
  const form = formOf(action, mode);
  if (mode === "command") form.flags.push(["plugin", pluginFlag]);
  const roles = rolesOf(form, rest);
  const role = roles.pop() as Role;
  const { key, parameter, value } = role;
  const isFlag = !key || (stem === "-" && form.args.some(([name]) => name === key));
  if (isFlag) return finished(stem, [...form.flags.map((flag) => longFlag(...flag)), "--help"]);

  if (parameter?.choices) return finished(value.replace(/.*,/, ""), parameter.choices);
  if (key === "auth") return finished(value, shell.credentials.keys());
  if (key === "data" && value.startsWith("@"))
    return { stem: value.slice(1), candidates: [], isPath: true };
  const kind = parameter?.complete;
  if (kind === "action") return finished(value, names);
  if (kind === "profile" && /^[./~]/.test(value))
    return { stem: value, candidates: [], isPath: true };
  if (kind === "profile") return finished(value, readConfig(shell.home).profiles.keys());
  if (!kind || kind === "file") return { stem: value, candidates: [], isPath: !!kind };
  return fromSchema(shell, mode, roles, role);
}

/**
 * What could follow a line, which starts with an action's name. Each candidate starts with the stem,
 * and has a space at its end if the word is then whole. A failure gives none.
 */
export async function complete(shell: Shell, mode: Mode, line: string): Promise<Offer> {
  const { words, isInWord } = splitLine(line);
  const last = isInWord ? words.pop()?.text : undefined;
  const texts = [...words.map(expanded), last ?? ""];
  shell.mayPrompt = false;
  try {
    const offer = await shell.scoped({ quiet: true }, () => offerFor(shell, mode, texts));
    // A server's names can be anything, and these are written into a command line.
    const isHarmless = (word: string): boolean =>
      /^[\w./=-]*(": |"| )?$|^"\w+"(: )?$/.test(word.slice(offer.stem.length));
    const fitting = offer.candidates.filter(
      (word) => word.startsWith(offer.stem) && isHarmless(word),
    );
    return { ...offer, candidates: [...new Set(fitting)] };
  } catch {
    return { stem: "", candidates: [] };
  } finally {
    shell.mayPrompt = true;
  }
}
