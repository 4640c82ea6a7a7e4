// Fills a message of any type with plausible values, in protobuf's JSON form.
import {
  type DescField,
  type DescMessage,
  type JsonValue,
  type Registry,
  ScalarType,
} from "@bufbuild/protobuf";
import { wordsOf } from "../../generate/names.js";
import { factsOf, type Rules, rulesIn } from "./annotations.js";
import { Dice } from "./dice.js";
import { makeName, type Resources } from "./resources.js";
import { inventEnum, inventScalar, wellKnownMaker } from "./scalars.js";

/** About how many fields a message has, with all that is nested in it. */
const usualSize = 300;
const usualDepth = 4;
// Past either limit, even what the rules require is left out.
const maxValues = 20_000;
const maxDepth = 16;

/** Fields that a good, whole reply leaves empty. */
const unwanted =
  /^(errors?|error_\w+|\w+_errors?|(cancel|failure)_reason|unreachable\w*|next_\w*(token|cursor|page))$/;

/** Where a value is in the reply. */
export interface Spot {
  dice: Dice;
  /** The number for a resource's name, if it is to have a certain one. */
  ordinal?: number;
  /** The message's name or id, if the request decides it. */
  identity?: JsonValue;
  /** The identity of the message in one of its fields. */
  inner?: { field: DescField; identity?: JsonValue };
  size?: number;
  within?: DescMessage[];
}

/** Makes the values of one reply. */
export class Filler {
  #values = 0;

  /**
   * @param names the text in the request, among which are the parents of the reply's resources
   * @param isLive the reply is about a resource that has just been created or updated
   */
  constructor(
    readonly registry: Registry,
    readonly resources: Resources,
    readonly seed: number,
    readonly names: string[],
    readonly isLive: boolean,
  ) {}

  message(schema: DescMessage, spot: Spot, name = "", rules: Rules = {}): JsonValue {
    const maker = wellKnownMaker(schema);
    if (maker) return maker({ name, rules, dice: spot.dice });
    const { size = usualSize, within = [] } = spot;
    const key = this.resources.identityOf(schema);
    const ordinal = spot.ordinal ?? spot.dice.between(100, 999);
    const identity =
      spot.identity ??
      (key?.patterns.length
        ? makeName(key.patterns, this.names, ordinal)
        : key && this.item(key.field, { dice: spot.dice.at(key.field.name) }));
    // So that a resource is the same in a list as when it is asked for by name.
    const dice = key ? new Dice(this.seed, schema.typeName, identity) : spot.dice;

    const fields = schema.members.flatMap((member) => {
      const all = member.kind === "oneof" ? member.fields : [member];
      const wanted = all.filter((field) => this.#isWanted(field));
      if (key && all.includes(key.field)) return [key.field];
      return wanted.length > 1 ? [dice.at(member.name).pick(wanted)] : wanted;
    });
    const nested = fields.filter(({ message }) => message && !wellKnownMaker(message));
    const shares = nested.reduce((sum, f) => sum + (f.fieldKind === "message" ? 1 : 2), 0);
    const below = { size: (size - fields.length) / shares, within: [...within, schema] };
    const entries = fields
      .filter((field) => !nested.includes(field) || this.#hasRoom(field, below))
      .map((field) => {
        if (field === key?.field) return [field.name, identity];
        const inner = field === spot.inner?.field ? spot.inner.identity : undefined;
        const at = { ...below, dice: dice.at(field.name), identity: inner };
        return [field.name, this.#field(field, at)];
      });
    return Object.fromEntries(entries);
  }

  /** A field's value, or one item of it if it is a list or a map. */
  item(field: DescField, spot: Spot): JsonValue {
    this.#values++;
    const { rules: all, format, reference } = factsOf(this.registry, field);
    const rules = { list: rulesIn(all.items), map: rulesIn(all.values) }[field.fieldKind as "map"];
    const name = wordsOf(field.name).join("_");
    const slot = { name, rules: rules ?? all, format, dice: spot.dice };
    if (field.message) return this.message(field.message, spot, name, slot.rules);
    if (field.enum) return inventEnum(field.enum, slot, this.isLive);
    const patterns = field.scalar === ScalarType.STRING ? this.resources.ofType(reference) : [];
    if (patterns.length === 0) return inventScalar(field.scalar, slot);
    return makeName(patterns, this.names, spot.ordinal ?? spot.dice.between(1, 9));
  }

  #field(field: DescField, spot: Spot): JsonValue {
    if (field.fieldKind !== "list" && field.fieldKind !== "map") return this.item(field, spot);
    const { rules } = factsOf(this.registry, field);
    const most = Math.min(2, Number(rules.maxItems ?? rules.maxPairs ?? 2));
    const count = Math.min(Math.max(most, this.#leastItems(field)), 100);
    const items = new Map<string, JsonValue>();
    // A value that was drawn before is drawn again, a few times.
    for (let i = 0; items.size < count && i < count * 4; i++) {
      const dice = spot.dice.at(i);
      const item = this.item(field, { ...spot, dice });
      const slot = { name: "", rules: rulesIn(rules.keys), dice };
      const mayRepeat = field.message || (i >= count * 3 && items.size < this.#leastItems(field));
      const key =
        field.fieldKind === "map" ? inventScalar(field.mapKey, slot) : mayRepeat ? [i, ""] : item;
      items.set(`${key}`, item);
    }
    return field.fieldKind === "map" ? Object.fromEntries(items) : [...items.values()];
  }

  #leastItems(field: DescField): number {
    const { rules, isRequired } = factsOf(this.registry, field);
    return Number(rules.minItems ?? rules.minPairs ?? isRequired);
  }

  #isWanted(field: DescField): boolean {
    if (this.#leastItems(field) > 0) return true;
    if (field.deprecated || factsOf(this.registry, field).isInputOnly) return false;
    const isOpaque = /^google\.(rpc\.Status|protobuf\.Any)$/.test(field.message?.typeName ?? "");
    return !isOpaque && !unwanted.test(wordsOf(field.name).join("_"));
  }

  #hasRoom(field: DescField, { size, within }: { size: number; within: DescMessage[] }): boolean {
    if (within.length > maxDepth || this.#values > maxValues) return false;
    if (this.#leastItems(field) > 0 || within.length === 1) return true;
    const fits = size >= (field.message?.fields.length ?? 0) && within.length <= usualDepth;
    return fits && !within.includes(field.message as DescMessage);
  }
}
