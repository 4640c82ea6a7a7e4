// The walk that turns what a user wrote, in JSON or in YAML, into protobuf's JSON form.
import type {
  DescEnum,
  DescEnumValue,
  DescField,
  DescMessage,
  JsonObject,
  JsonValue,
  Registry,
  ScalarType,
} from "@bufbuild/protobuf";
import { typeNameOf } from "../../core/base/proto-names.js";
import { hasOwnForm, isAny } from "./well-known.js";

/** A key of an object or mapping, with its value. */
export interface Entry<Node> {
  key: string;
  /** Where to report a mistake in the key. */
  keyNode: Node;
  value: Node;
}

export type MapField = DescField & { fieldKind: "map" };

/**
 * Follows a message's schema through a document, and gives JSON that `fromJson` takes. A subclass
 * says how its syntax writes each kind of value, and words the mistakes.
 */
export abstract class MessageReader<Node> {
  readonly #types?: Registry;

  /** @param types what an `Any` may hold. Without them it is read like any other well-known type. */
  constructor(types?: Registry) {
    this.#types = types;
  }

  message(schema: DescMessage, node: Node): JsonValue {
    if (isAny(schema) && this.#types) return this.#any(schema, node, this.#types);
    if (hasOwnForm(schema)) return this.wellKnown(schema, node);
    return this.fields(schema, this.entries(node, schema.typeName));
  }

  /** The whole value of a field. */
  field(field: DescField, node: Node): JsonValue {
    if (field.fieldKind === "list")
      return this.items(node, field.name).map((item) => this.item(field, item));
    if (field.fieldKind !== "map") return this.item(field, node);
    const entries = this.entries(node, field.name);
    return Object.fromEntries(
      entries.map((entry) => [this.mapKey(field, entry), this.item(field, entry.value)]),
    );
  }

  /** A field's one value, or one of those in its list or map. */
  item(field: DescField, node: Node): JsonValue {
    if (field.message) return this.message(field.message, node);
    return field.enum ? this.enumValue(field.enum, node) : this.scalar(field.scalar, node);
  }

  #any(anySchema: DescMessage, node: Node, types: Registry): JsonObject {
    const entries = this.entries(node, anySchema.typeName);
    if (entries.length === 0) return {};
    const typeNode = entries.find(({ key }) => key === "@type")?.value;
    const url = this.typeUrl(node, typeNode);
    const name = typeNameOf(url);
    const schema = types.getMessage(name) ?? this.refuseType(name, node, types);
    const content = entries.filter(({ key }) => key !== "@type");
    if (!hasOwnForm(schema)) return { "@type": url, ...this.fields(schema, content) };
    const [first] = content;
    if (first?.key !== "value" || content.length > 1) return this.refuseContent(schema, node);
    return { "@type": url, value: this.message(schema, first.value) };
  }

  /** @param what the message or field that the node is for */
  protected abstract entries(node: Node, what: string): Entry<Node>[];
  protected abstract items(node: Node, what: string): Node[];
  /** Reads each entry with `field`, under the proto's own name for it. */
  protected abstract fields(schema: DescMessage, entries: Entry<Node>[]): JsonObject;
  protected abstract mapKey(field: MapField, entry: Entry<Node>): string;
  protected abstract enumValue(schema: DescEnum, node: Node): JsonValue;
  protected abstract scalar(type: ScalarType, node: Node): JsonValue;
  /** A message whose JSON is not an object of its fields. */
  protected abstract wellKnown(schema: DescMessage, node: Node): JsonValue;
  /** @param typeNode the value under "@type", if the `Any` has one */
  protected abstract typeUrl(anyNode: Node, typeNode: Node | undefined): string;
  /** Throws for an `Any` of a type that is not known. */
  protected abstract refuseType(name: string, anyNode: Node, types: Registry): never;
  /** Throws for an `Any` of a well-known type that does not have it under "value" alone. */
  protected abstract refuseContent(schema: DescMessage, anyNode: Node): never;
}

/** The value of an enum that a user means. They may leave out its prefix, and use any case. */
export function enumValueNamed({ values }: DescEnum, text: string): DescEnumValue | undefined {
  const wanted = text.toUpperCase();
  return (
    values.find(({ name }) => name === text) ??
    values.find(
      ({ name, localName }) => name.toUpperCase() === wanted || localName.toUpperCase() === wanted,
    )
  );
}
