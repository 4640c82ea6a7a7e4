// Numbers that suit a field's name, within the bounds of its rules.
import { type JsonValue, ScalarType } from "@bufbuild/protobuf";
import type { Rules } from "./annotations.js";
import type { Slot } from "./slot.js";
import { secondsFor } from "./text.js";

/** By the end of a field's name. */
const ranges = Object.entries<[number, number]>({
  "percent|percentage|progress": [0, 100],
  "lat|latitude": [-60, 60],
  "lng|lon|longitude": [-170, 170],
  year: [2020, 2025],
  month: [1, 12],
  day: [1, 28],
  hours: [0, 23],
  "minutes|seconds|ttl": [1, 59],
  nanos: [0, 0],
  port: [1024, 9999],
  age: [18, 80],
  "rating|stars|priority|version|level": [1, 5],
  "count|quantity|index": [1, 10],
  "size|bytes|length": [100, 50_000],
  "id|number": [1000, 99_999],
}).map(([ending, range]) => [new RegExp(`(^|_)(${ending})$`), range] as const);

const fractions = /(^|_)(confidence|probability|ratio|score|fraction|stability|red|green|blue)$/;

export function inventNumber(type: ScalarType, { name, rules, dice }: Slot): JsonValue {
  const [min, max] = ranges.find(([ending]) => ending.test(name))?.[1] ?? [1, 100];
  if (type === ScalarType.DOUBLE || type === ScalarType.FLOAT) {
    const hundredths = fractions.test(name)
      ? dice.between(50, 100)
      : dice.between(min * 100, max * 100);
    return within(hundredths / 100, rules, Number);
  }
  const isLong = ScalarType[type].endsWith("64");
  const isTime = isLong && /(^|_)(time|timestamp|at)(_ms|_millis)?$/.test(name);
  const usual = isTime
    ? secondsFor(name, dice) * (/_m(illi)?s$/.test(name) ? 1000 : 1)
    : dice.between(min, max);
  const value = wholeWithin(BigInt(usual), rules);
  return isLong ? `${value}` : Number(value);
}

function wholeWithin(usual: bigint, { gt, gte, lt, lte, notIn = [] }: Rules): bigint {
  const bound = (inclusive: unknown, exclusive: unknown, step: bigint): bigint | undefined => {
    const given = inclusive ?? exclusive;
    return given === undefined ? undefined : BigInt(`${given}`) + (given === inclusive ? 0n : step);
  };
  const least = bound(gte, gt, 1n);
  const below = bound(lte, lt, -1n);
  // An upper bound under the lower one allows what is outside them.
  const most = least !== undefined && below !== undefined && below < least ? undefined : below;
  const isAllowed = (value: bigint): boolean =>
    value >= (least ?? value) &&
    value <= (most ?? value) &&
    !notIn.some((other) => `${other}` === `${value}`);
  const spread =
    least !== undefined && most !== undefined ? [least + (usual % (most - least + 1n))] : [];
  const near = [least ?? most ?? usual].flatMap((start) =>
    Array.from({ length: notIn.length + 1 }, (_, i) => [
      start + BigInt(i),
      start - BigInt(i),
    ]).flat(),
  );
  return [usual, ...spread, ...near].find(isAllowed) ?? usual;
}

/** The usual value if the rules allow it, or else one that they do. @param read turns a bound into a number */
export function within(
  usual: number,
  { gt, gte, lt, lte }: Rules,
  read: (bound: string) => number,
): number {
  const [least, most] = [gte ?? gt, lte ?? lt].map((bound) =>
    bound === undefined ? undefined : read(`${bound}`),
  );
  if (usual > (least ?? -Infinity) && usual < (most ?? Infinity)) return usual;
  if (least !== undefined)
    return most !== undefined && most >= least ? (least + most) / 2 : least + 1;
  return (most as number) > 0 ? (most as number) / 2 : (most as number) - 1;
}
