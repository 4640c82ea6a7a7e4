// Text that matches a validation rule's regular expression.
import type { Dice } from "./dice.js";

type Make = (dice: Dice) => string;

/** In the order of preference. */
const alphabets = [
  "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789",
  "-_.:/@+=!\"#$%&'()*,;<>?[\\]^`{|}~ \t\n",
];

/** A group's start or end, a bar, a set of characters, an escape or one character; and then a count. */
const token =
  /(\((?:\?(?:P?<\w+>|[a-zA-Z-]*:?))?|\[\^?(?:\[:\w+:\]|\\.|[^\]\\])*\]|\\[pP]\{\w+\}|\\x[\da-fA-F]{2}|\\.|.)(?:([?*+]|\{\d+,?\d*\})\??)?/gsu;

/** RE2's names for sets of characters. */
const named: Record<string, string> = {
  alnum: "a-zA-Z0-9",
  alpha: "a-zA-Z",
  digit: "0-9",
  lower: "a-z",
  upper: "A-Z",
  space: "\\s",
  word: "\\w",
  xdigit: "a-fA-F0-9",
};

function compile(pattern: string): RegExp | undefined {
  const source = pattern.replace(/\[:(\w+):\]/g, (_, name) => named[name] ?? "!-~");
  for (const flags of ["u", ""]) {
    try {
      return new RegExp(source, flags);
    } catch {
      // RE2 allows escapes that JavaScript takes only without the flag, and some that it never does.
    }
  }
  return undefined;
}

function single(text: string): Make {
  if (/^([$^]|\\[AbBz])$/.test(text)) return () => "";
  if (!/^[[\\.]/.test(text)) return () => text;
  const set = compile(`^${text}$`);
  const fitting = alphabets.map((alphabet) => [...alphabet].filter((char) => set?.test(char)));
  const choices = fitting.find(({ length }) => length > 0) ?? [""];
  return (dice) => dice.pick(choices);
}

function repeated(make: Make, count: string | undefined, spare: number): Make {
  if (!count) return make;
  const bounds = { "?": "0,1", "*": "0,", "+": "1," }[count] ?? count.slice(1, -1);
  const [from, to = from] = bounds.split(",");
  const least = Math.min(Number(from), 1000);
  const most = Math.min(Number(to || Infinity), least + spare);
  return (dice) => {
    let text = "";
    for (let n = dice.between(least, most); n > 0 && text.length < 4096; n--) text += make(dice);
    return text;
  };
}

/** @param spare how many times more than it must a part may repeat */
function maker(pattern: string, spare: number): Make {
  const tokens = pattern.matchAll(token);
  const group = (): Make => {
    const branches: Make[][] = [[]];
    const whole: Make = (dice) =>
      dice
        .pick(branches)
        .map((part) => part(dice))
        .join("");
    for (let next = tokens.next(); !next.done; next = tokens.next()) {
      const [, text = "", count] = next.value;
      if (text === ")") return repeated(whole, count, spare);
      if (text === "|") branches.push([]);
      else branches.at(-1)?.push(text[0] === "(" ? group() : repeated(single(text), count, spare));
    }
    return whole;
  };
  return group();
}

/** The usual text if it matches, or else some that does and that `fits`, if a few tries find any. */
export function matching(
  pattern: string,
  usual: string,
  fits: (text: string) => boolean,
  dice: Dice,
): string {
  if (compile(pattern)?.test(usual)) return usual;
  let text = usual;
  for (let tries = 0; tries < 40; tries++) {
    text = maker(pattern, [8, 2, 24, 80][tries % 4] as number)(dice);
    if (text && fits(text)) break;
  }
  return text;
}
