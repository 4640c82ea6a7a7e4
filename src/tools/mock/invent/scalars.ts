// Single values in protobuf's JSON form, to suit a field's name, type and rules.
import { type DescEnum, type DescMessage, type JsonValue, ScalarType } from "@bufbuild/protobuf";
import { isWrapperDesc } from "@bufbuild/protobuf/wkt";
import { inventNumber, within } from "./numbers.js";
import type { Slot } from "./slot.js";
import { inventText, secondsFor, slug, timeText } from "./text.js";

/** A client that found these true would stop, or ask for more without end. */
const untrue =
  /(^|_)(more|has_next|cancell?ed|deleted|disabled|failed|error|truncated|expired)(_|$)/;
const usuallyTrue = /(^|_)(ok|success|succeeded|enabled|active|valid|done|found|exists|final)$/;

/** The value that the rules dictate or suggest, if they do. */
function ruled({ rules, dice }: Slot): JsonValue | undefined {
  const choices = rules.in ?? rules.example;
  return rules.const ?? (choices && dice.pick(choices));
}

export function inventScalar(type: ScalarType, slot: Slot): JsonValue {
  const { name, rules, format, dice } = slot;
  const given = ruled(slot);
  if (given !== undefined) return given;
  if (type === ScalarType.STRING) return inventText(name, rules, format, dice);
  if (type === ScalarType.BYTES) return inventBytes(slot).toString("base64");
  if (type !== ScalarType.BOOL) return inventNumber(type, slot);
  return !untrue.test(name) && (usuallyTrue.test(name) || dice.pick([true, false]));
}

function inventBytes({ name, rules, dice }: Slot): Buffer {
  if (rules.ip || rules.ipv4) return Buffer.from([192, 0, 2, dice.between(1, 254)]);
  if (rules.ipv6 || rules.uuid) return Buffer.from(`20010db8${dice.hex(24)}`, "hex");
  const asText = ["prefix", "contains", "suffix"].map((rule) => [
    rule,
    Buffer.from(`${rules[rule] ?? ""}`, "base64").toString("latin1"),
  ]);
  return Buffer.from(
    inventText(name, { ...rules, ...Object.fromEntries(asText) }, undefined, dice),
    "latin1",
  );
}

/** @param isLive avoid the states of what has failed or is gone */
export function inventEnum(schema: DescEnum, slot: Slot, isLive = false): JsonValue {
  const allowed = schema.values.filter(({ number }) => !slot.rules.notIn?.includes(number));
  const named = allowed.filter(({ number, deprecated }) => number !== 0 && !deprecated);
  const live = named.filter(({ name }) => isLive && !untrue.test(name.toLowerCase()));
  const choices = [live, named, allowed, schema.values].find(({ length }) => length > 0) ?? [];
  return ruled(slot) ?? slot.dice.pick(choices).number;
}

/**
 * The types that JSON writes in a form of their own. An Any is left empty, since a client that
 * reads JSON fails on a type that it does not know.
 */
const wellKnown: Record<string, (slot: Slot) => JsonValue> = {
  Any: () => ({}),
  Duration: (slot) =>
    ruled(slot) ??
    `${within(slot.dice.between(1, 600), slot.rules, Number.parseFloat).toFixed(9)}s`,
  FieldMask: () => "name",
  ListValue: ({ dice }) => [slug(dice), dice.between(1, 100)],
  Struct: ({ dice }) => ({ label: slug(dice), count: dice.between(1, 10) }),
  Timestamp(slot) {
    const { name, rules, dice } = slot;
    const usual = secondsFor(rules.ltNow ? "" : name, dice, rules.gtNow === true);
    return ruled(slot) ?? timeText(within(usual, rules, (text) => Date.parse(text) / 1000));
  },
  Value: ({ dice }) => slug(dice),
};

/** How to make a message that JSON writes as one value, if this is one. */
export function wellKnownMaker(schema: DescMessage): ((slot: Slot) => JsonValue) | undefined {
  if (isWrapperDesc(schema)) return (slot) => inventScalar(schema.fields[0].scalar, slot);
  return schema.typeName === `google.protobuf.${schema.name}` ? wellKnown[schema.name] : undefined;
}
