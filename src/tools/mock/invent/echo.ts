// What a reply takes from its request.
import { type DescField, type DescMessage, type Registry, ScalarType } from "@bufbuild/protobuf";
import type { ReflectMessage } from "@bufbuild/protobuf/reflect";
import type { FieldMask } from "@bufbuild/protobuf/wkt";
import { factsOf } from "./annotations.js";
import { fit, makeName, type Resources, snakeName } from "./resources.js";
import { wellKnownMaker } from "./scalars.js";

function typeOf(field: DescField): string {
  const shape = field.fieldKind === "map" ? field.mapKey : field.fieldKind === "list";
  return `${shape} ${field.message?.typeName ?? field.enum?.typeName ?? field.scalar}`;
}

function isNested(field: DescField): field is DescField & { fieldKind: "message" } {
  return field.fieldKind === "message" && !wellKnownMaker(field.message);
}

/** A date with no day, or a time of day with no minutes, means something. No part may be made up. */
function isOneValue({ typeName }: DescMessage): boolean {
  return typeName.startsWith("google.type.");
}

/** The field of a message that has this name and the type of another, if it is set. */
function twin(message: ReflectMessage, like: DescField, name = like.name): DescField | undefined {
  return message.fields.find(
    (f) => f.name === name && typeOf(f) === typeOf(like) && message.isSet(f),
  );
}

/** The field that holds what a response is about, if it only wraps that: `GetUserResponse.user`. */
export function subjectOf(schema: DescMessage): (DescField & { fieldKind: "message" }) | undefined {
  const nested = schema.fields.filter(isNested);
  return /(Response|Reply|Result)$/.test(schema.name) && nested.length === 1
    ? nested[0]
    : undefined;
}

/** The message of this type that a request carries, as one to create or update does. */
export function carried(request: ReflectMessage, schema: DescMessage): ReflectMessage | undefined {
  if (request.desc.typeName === schema.typeName) return request;
  const field = request.fields
    .filter(isNested)
    .find((f) => f.message.typeName === schema.typeName && request.isSet(f));
  return field && request.get(field);
}

/** The text in a request's own fields. */
export function textsOf(request: ReflectMessage): string[] {
  return request.fields
    .filter((field) => field.fieldKind === "scalar" && field.scalar === ScalarType.STRING)
    .map((field) => `${request.get(field)}`)
    .filter((text) => text && text.length < 4096);
}

/** The name or id that a request gives to the message that answers it. */
export function identityFrom(
  request: ReflectMessage,
  schema: DescMessage,
  resources: Resources,
): string | undefined {
  const key = resources.identityOf(schema);
  if (!key || key.field.scalar === ScalarType.BYTES || key.field.scalar === ScalarType.BOOL)
    return undefined;
  const given = (message: ReflectMessage | undefined, name: string): string | undefined => {
    const field = message && twin(message, key.field, name);
    return field && `${message.get(field)}`;
  };
  const fits = (name: string, how: string): boolean =>
    key.patterns.some((p) => fit(p, name) === how);
  const { name } = key.field;
  const own =
    given(carried(request, schema), name) ??
    textsOf(request).find((text) => fits(text, "whole")) ??
    given(request, name) ??
    given(request, `${snakeName(schema)}_${name}`);
  if (own && (fits(own, "whole") || !fits(own, "parent"))) return own;
  const id = key.patterns.length > 0 && given(request, `${snakeName(schema)}_id`);
  return id ? makeName(key.patterns, textsOf(request), id) : undefined;
}

/** Copies what the request gives into the fields of the same name and type. */
export function echo(
  reply: ReflectMessage,
  request: ReflectMessage,
  registry: Registry,
  resources: Resources,
): void {
  const copy = (to: ReflectMessage, from: ReflectMessage, except?: DescField): void => {
    const isSameType = to.desc.typeName === from.desc.typeName;
    for (const field of to.fields) {
      const { isInputOnly, isOutputOnly, isRequired } = factsOf(registry, field);
      if (field === except || isInputOnly || (isOutputOnly && isSameType)) continue;
      const source = twin(from, field);
      if (source && isNested(field) && !isOneValue(field.message) && to.isSet(field)) {
        copy(to.get(field), from.get(source) as ReflectMessage);
      } else if (source) {
        to.set(field, from.get(source));
      } else if (isSameType && field.scalar === ScalarType.BOOL && !isRequired) {
        // False is not sent, so true would contradict the request.
        to.clear(field);
      }
    }
  };
  const resource = carried(request, reply.desc);
  const identity = resources.identityOf(reply.desc);
  // A name with a pattern has been made from the request already.
  const named = identity?.patterns.length ? identity.field : undefined;
  copy(reply, request, named);
  if (!resource) return;
  copy(reply, resource, named);
  const mask = request.fields
    .filter((f) => f.fieldKind === "message")
    .find((f) => f.name === "update_mask");
  const { paths = [] } = (mask ? request.get(mask).message : {}) as Partial<FieldMask>;
  for (const path of paths) clearUnsent(reply, resource, path.split("."), registry);
}

/** An update clears a field that its mask names and its resource lacks. */
function clearUnsent(
  reply: ReflectMessage,
  sent: ReflectMessage,
  [name, ...below]: string[],
  registry: Registry,
): void {
  const field = reply.fields.find((f) => f.name === name);
  if (!field || !reply.isSet(field)) return;
  if (below.length > 0) {
    if (isNested(field)) clearUnsent(reply.get(field), sent.get(field), below, registry);
  } else if (!sent.isSet(field) && !factsOf(registry, field).isRequired) {
    reply.clear(field);
  }
}
