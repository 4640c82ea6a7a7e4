import type { Range } from "../../../../gen/protokeel/conformance/v1/case_pb.js";
import type { Problem } from "../reports/report.js";

type Value = string | undefined;

const uuid4 = /^"?[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}"?$/i;

/** The patterns of case.proto. `earlier` is the same value in the attempts before, oldest first. */
const patterns: Record<string, { says: string; test(value: Value, earlier: Value[]): boolean }> = {
  "<absent>": { says: "nothing", test: (value) => !value },
  "<present>": { says: "a value", test: (value) => !!value },
  "<uuid>": { says: "a version 4 UUID", test: (value) => uuid4.test(value ?? "") },
  "<same>": {
    says: "the same as in the attempt before",
    test: (value, earlier) => !!value && value === earlier.at(-1),
  },
  "<new>": {
    says: "a value that no earlier attempt had",
    test: (value, earlier) => !!value && !earlier.includes(value),
  },
};

export const patternWords: string[] = Object.keys(patterns);

export function show(value: unknown): string {
  if (value === undefined) return "nothing";
  const text = JSON.stringify(value);
  return text.length > 300 ? `${text.slice(0, 300)}...` : text;
}

/** Compares things about one subject, and collects the differences. */
export class Checks {
  readonly problems: Problem[];
  readonly #prefix: string;

  constructor(prefix = "", problems: Problem[] = []) {
    this.#prefix = prefix;
    this.problems = problems;
  }

  /** Checks of a part, which report here. */
  about(part: string): Checks {
    return new Checks(`${this.#prefix}${part}: `, this.problems);
  }

  that(holds: boolean, subject: string, expected: string, actual: string): void {
    if (!holds) this.problems.push({ subject: this.#prefix + subject, expected, actual });
  }

  /** Passes if nothing is expected: `undefined`, or an empty list. */
  equal(subject: string, expected: unknown, actual: unknown): void {
    if (expected === undefined || (Array.isArray(expected) && expected.length === 0)) return;
    this.that(
      JSON.stringify(expected) === JSON.stringify(actual),
      subject,
      show(expected),
      show(actual),
    );
  }

  matches(subject: string, pattern: Value, value: Value, earlier: Value[] = []): void {
    if (pattern === undefined) return;
    const special = Object.hasOwn(patterns, pattern) ? patterns[pattern] : undefined;
    if (special) this.that(special.test(value, earlier), subject, special.says, show(value));
    else this.equal(subject, pattern, value);
  }

  /** @param slack how far below `min` still passes */
  within(subject: string, range: Range | undefined, value: number | undefined, slack = 0): void {
    if (!range) return;
    const { min = -Infinity, max = Infinity } = range;
    const expected = [
      range.min !== undefined && `at least ${min}`,
      range.max !== undefined && `at most ${max}`,
    ];
    const holds = value !== undefined && value + slack >= min && value <= max;
    this.that(
      holds,
      subject,
      expected.filter(Boolean).join(" and "),
      show(value && Math.round(value)),
    );
  }
}

/** Timers count whole milliseconds, and may fire that much early. */
export const timerSlackMs = 2;
