import { hasMethod, isObject } from "./guards.js";

/** A bad option. To a caller it is a `TypeError`; the tools use its parts to say where the option was written. */
export class OptionError extends TypeError {
  /**
   * @param path the option, such as `retry.maxAttempts`
   * @param problem the rest of the sentence, such as "must be a number, got null"
   */
  constructor(
    readonly path: string,
    readonly problem: string,
    options?: ErrorOptions,
  ) {
    super(`${path} ${problem}`, options);
  }
}

/** Throws an {@link OptionError} for `path` if `value` is not allowed there. */
export type Check = (value: unknown, path: string) => void;

/** Throws the error for a bad option. */
export function refuse(path: string, allowed: string, got: string): never {
  throw new OptionError(path, `must be ${allowed}, got ${got}`);
}

/** Names a value's type and no more, for options that may hold a secret. */
export function typeOf(value: unknown): string {
  return value === null ? "null" : typeof value;
}

function show(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  return isObject(value) ? typeOf(value) : String(value);
}

/** Makes a check from a predicate and the words for what it allows. */
export function rule(allowed: string, test: (value: unknown) => unknown, describe = show): Check {
  return (value, path) => {
    if (!test(value)) refuse(path, allowed, describe(value));
  };
}

/** Checks that a value is an object, and gives its entries. */
export function checkedEntries(value: unknown, path: string): [string, unknown][] {
  if (!isObject(value)) refuse(path, "an object", typeOf(value));
  return Object.entries(value);
}

/** Checks an object's keys and values. A value of `undefined` counts as unset. */
export function shape(fields: Record<string, Check>): Check {
  return (value, path) => {
    for (const [key, item] of checkedEntries(value, path || "options")) {
      if (item === undefined) continue;
      const itemPath = path ? `${path}.${key}` : key;
      if (!Object.hasOwn(fields, key)) {
        const known = Object.keys(fields).join(", ");
        throw new OptionError(itemPath, `is not an option here; use ${known}`);
      }
      fields[key]?.(item, itemPath);
    }
  };
}

export function listOf(check: Check): Check {
  return (value, path) => {
    if (!Array.isArray(value)) refuse(path, "an array", show(value));
    for (const item of value) check(item, `each of ${path}`);
  };
}

export function oneOf(...values: unknown[]): Check {
  return rule(values.map(show).join(" or "), (value) => values.includes(value));
}

export function orFalse(check: Check): Check {
  return (value, path) => {
    if (value !== false) check(value, path);
  };
}

export function atLeast(least: number): Check {
  return rule(
    `a number of ${least} or more`,
    (value) => typeof value === "number" && value >= least,
  );
}

/** Makes a check for a finite number that passes `test`. */
export function numberRule(allowed: string, test: (value: number) => boolean): Check {
  return rule(
    allowed,
    (value) => typeof value === "number" && Number.isFinite(value) && test(value),
  );
}

export function matching(allowed: string, pattern: RegExp): Check {
  return rule(allowed, (value) => typeof value === "string" && pattern.test(value));
}

/** Checks for an object with the named method. */
export function having(method: string, allowed: string): Check {
  return rule(allowed, (value) => hasMethod(value, method), typeOf);
}

export const aFunction: Check = having("call", "a function");
export const anObject: Check = rule("an object", isObject, typeOf);
export const aBoolean: Check = oneOf(true, false);
export const aCount: Check = numberRule(
  "a whole number of 1 or more",
  (value) => Number.isInteger(value) && value > 0,
);
export const aHeaderName: Check = matching("a header name", /^[\w!#$%&'*+.^`|~-]+$/);
export const aHeaderValue: Check = matching("printable ASCII text", /^[ -~]*$/);
