import {
  type DescField,
  type DescMessage,
  type DescMethod,
  type FileRegistry,
  fromJson,
  type JsonValue,
  toBinary,
} from "@bufbuild/protobuf";
import { type ReflectMessage, reflect } from "@bufbuild/protobuf/reflect";
import { Dice } from "./dice.js";
import { carried, echo, identityFrom, subjectOf, textsOf } from "./echo.js";
import { Filler } from "./filler.js";
import { Resources } from "./resources.js";

/** Makes plausible messages. The same seed and request always give the same one. */
export class Inventor {
  readonly #registry: FileRegistry;
  readonly #resources: Resources;
  readonly #seed: number;

  constructor(registry: FileRegistry, methods: DescMethod[], seed: number) {
    this.#registry = registry;
    this.#resources = new Resources(registry, methods);
    this.#seed = seed;
  }

  /** @param position tells the messages of a stream apart */
  reply(schema: DescMessage, request: ReflectMessage, position = 0): ReflectMessage {
    const subject = subjectOf(schema);
    const identity = (of: DescMessage): string | undefined =>
      identityFrom(request, of, this.#resources);
    // Two resources that are created with different fields get different names.
    const given = carried(request, subject?.message ?? schema);
    const content = given ? Buffer.from(toBinary(given.desc, given.message)) : "";
    const variety = new Dice(content.toString("base64")).hex(16);
    const json = this.#filler(request, !!given).message(schema, {
      dice: new Dice(this.#seed, schema.typeName, position, variety),
      identity: identity(schema),
      inner: subject && { field: subject, identity: identity(subject.message) },
    });
    const reply = reflect(schema, fromJson(schema, json));
    if (subject && reply.isSet(subject))
      echo(reply.get(subject), request, this.#registry, this.#resources);
    echo(reply, request, this.#registry, this.#resources);
    return reply;
  }

  /** A slice of an endless list for a field, in JSON. Those that have names are numbered from 1. */
  items(field: DescField, request: ReflectMessage, from: number, to: number): JsonValue[] {
    return Array.from({ length: Math.max(0, to - from) }, (_, i) => {
      const ordinal = from + i + 1;
      const dice = new Dice(this.#seed, field.parent.typeName, ordinal);
      return this.#filler(request).item(field, { dice, ordinal });
    });
  }

  #filler(request: ReflectMessage, isLive = false): Filler {
    return new Filler(this.#registry, this.#resources, this.#seed, textsOf(request), isLive);
  }
}
