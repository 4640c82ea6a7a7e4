// The round-trip property, for any gateway: a request arrives whole at its own method, or not at all.
import { isDeepStrictEqual } from "node:util";
import { create, type DescMethod, type Message, toJson } from "@bufbuild/protobuf";
import fc from "fast-check";
import { type Client, settle } from "protokeel";
import { expect } from "vitest";
import { SampleSchema, SampleService } from "../../../gen/protokeel/test/v1/rest_pb.js";

const marks = [
  ...[".", "..", "%2e", "%2E%2e", "/", "%2F", "%2f", "%", "%25", "%zz", "\\", "//", "/../"],
  ...["?", "#", "&", "=", "+", " ", ";", ",", ":", "*", "**", "{", "}", "[", "]", "'", '"'],
  ...["search", "/parts", ":peek", ":stat", "\0", "\t", "\r\n", "é", "😀", "\u2028", "a", "1"],
];
const hostile = fc.array(fc.constantFrom(...marks), { maxLength: 3 }).map((all) => all.join(""));
const text = fc.oneof(hostile, hostile, fc.string({ unit: "binary", maxLength: 6 }));
const few = <T>(item: fc.Arbitrary<T>) => fc.array(item, { maxLength: 3 });
const some = (model: Record<string, fc.Arbitrary<unknown>>) =>
  fc.record(model, { requiredKeys: [] });
const shade = fc.constantFrom(0, 1, 2);
const nanos = fc.integer({ min: 0, max: 999_999_999 });
const partFields = { name: text, shortNotes: few(text) };

const fields = some({
  id: text,
  name: text,
  freeText: text,
  count: fc.integer(),
  big: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  ratio: fc.double().filter((value) => !Object.is(value, -0)),
  flag: fc.boolean(),
  data: fc.uint8Array({ maxLength: 6 }),
  shade,
  limit: fc.nat(2),
  tags: few(text),
  shades: few(shade),
  part: some({ ...partFields, inner: some(partFields) }),
  time: fc.record({ seconds: fc.bigInt({ min: -(2n ** 32n), max: 2n ** 33n }), nanos }),
  wait: fc.record({ seconds: fc.bigInt({ min: 0n, max: 2n ** 32n }), nanos }),
  mask: fc.record({
    paths: fc.array(fc.constantFrom("id", "free_text", "part.name"), {
      minLength: 1,
      maxLength: 3,
    }),
  }),
  alias: text,
  agreed: fc.boolean(),
});

const file = few(text).map((names) => `files/${names.join("/")}`);
const book = fc.tuple(text, text).map(([shelf, one]) => `shelves/${shelf}/books/${one}`);

/** What each method has in its path. */
const inPath = {
  query: fc.constant({}),
  get: fc.record({ id: text }),
  listParts: fc.record({ id: text }),
  peek: fc.record({ id: text }),
  stat: fc.record({ name: fc.oneof(file, book) }),
  update: fc.record({
    part: fc.record({ ...partFields, name: text.map((id) => `shelves/${id}`) }),
  }),
  replace: fc.record({ id: text }),
  purge: fc.record({ name: file }),
};

const call = fc.oneof(
  ...Object.entries(inPath).map(([method, path]) =>
    fc.tuple(fc.constant(method as keyof typeof inPath), path as fc.Arbitrary<object>, fields),
  ),
);

export type Arrival = [method: DescMethod, request: Message];

/** Where a gateway is known to depart from http.proto. Even there, no call may reach another method. */
export interface Quirks {
  /** It may find no route for a path with these values. */
  turnsAway?(path: PathValues): boolean;
  /** It may change these values. */
  garbles?(path: PathValues): boolean;
  /** Fields that it cannot read from a query, to leave out. */
  without?: object;
}

/** The value of `{id}`, which is one segment, or of a name, which has several. */
interface PathValues {
  id: string;
  name: string;
}

/**
 * Holds the property for a seeded sample of calls, and counts how they ended.
 *
 * @param arrivals where the backend puts each request that it gets
 */
export async function checkRoundTrips(
  client: Client<typeof SampleService>,
  arrivals: Arrival[],
  numRuns: number,
  { turnsAway, garbles, without }: Quirks = {},
) {
  const counts = { whole: 0, refused: 0, turnedAway: 0, garbled: 0 };
  const asJson = ([method, request]: Arrival) => [method.name, toJson(method.input, request)];
  const property = fc.asyncProperty(call, async ([method, given, others]) => {
    const request = create(SampleSchema, { ...others, ...given, ...without });
    const { id, name, part } = create(SampleSchema, given);
    const path = { id, name: part?.name ?? name };
    const { error } = await settle(client[method](request));
    const arrived = arrivals.splice(0).map(asJson);
    if (!error) {
      const sent = asJson([SampleService.method[method], request]);
      const isGarbled = !!garbles?.(path) && !isDeepStrictEqual(arrived, [sent]);
      expect(arrived).toEqual([isGarbled ? [sent[0], expect.anything()] : sent]);
      return void counts[isGarbled ? "garbled" : "whole"]++;
    }
    expect(arrived).toEqual([]);
    if (!error.message.includes("fits no binding")) {
      expect(turnsAway?.(path), error.message).toBe(true);
      return void counts.turnedAway++;
    }
    expect(error.violations[0]?.field).toMatch(/^(id|name|part\.name)$/);
    counts.refused++;
  });
  await fc.assert(property, { seed: 20_261_221, numRuns });
  expect(counts.whole).toBeGreaterThan(numRuns / 3);
  expect(counts.refused).toBeGreaterThan(numRuns / 20);
  return counts;
}
