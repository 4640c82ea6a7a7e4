// What options say about a field or a message. They are read with the API's own copy of their protos.

import {
  type DescField,
  type DescMessage,
  type DescMethod,
  getExtension,
  hasExtension,
  type JsonValue,
  type Message,
  type Registry,
  toJson,
} from "@bufbuild/protobuf";
import { FeatureSet_FieldPresence } from "@bufbuild/protobuf/wkt";
import { FieldBehavior } from "../../../../gen/google/api/field_behavior_pb.js";
import { recordOf } from "../../../core/base/guards.js";

/** The rules of protovalidate for one type, in JSON. protoc-gen-validate has the same names. */
export interface Rules {
  const?: JsonValue;
  example?: JsonValue[];
  in?: JsonValue[];
  notIn?: JsonValue[];
  items?: Record<string, Rules>;
  keys?: Record<string, Rules>;
  values?: Record<string, Rules>;
  [rule: string]: unknown;
}

export interface FieldFacts {
  rules: Rules;
  /** The name of its `google.api.field_info` format. */
  format?: string;
  /** The type of the resource that it names. */
  reference?: string;
  isRequired: boolean;
  isInputOnly: boolean;
  isOutputOnly: boolean;
}

export function optionJson(
  registry: Registry,
  { proto: { options } }: DescField | DescMessage | DescMethod,
  name: string,
): Record<string, unknown> {
  const extension = registry.getExtension(name);
  if (!options || !extension?.message || !hasExtension(options, extension)) return {};
  return recordOf(toJson(extension.message, getExtension(options, extension) as Message));
}

/** The rules under a type's name, as in `{ string: { … } }`. A field has those of one type. */
export function rulesIn(byType: Record<string, unknown> = {}): Rules {
  const found = Object.entries(byType).find(
    ([key, value]) => typeof value === "object" && !Array.isArray(value) && key !== "message",
  );
  return (found?.[1] ?? {}) as Rules;
}

const known = new WeakMap<DescField, FieldFacts>();

export function factsOf(registry: Registry, field: DescField): FieldFacts {
  const facts = known.get(field) ?? readFacts(registry, field);
  known.set(field, facts);
  return facts;
}

function readFacts(registry: Registry, field: DescField): FieldFacts {
  const option = (name: string): Record<string, unknown> => optionJson(registry, field, name);
  const validation = { ...option("validate.rules"), ...option("buf.validate.field") };
  const behavior = registry.getExtension("google.api.field_behavior");
  const { options } = field.proto;
  const behaviors = behavior && options ? (getExtension(options, behavior) as number[]) : [];
  return {
    rules: rulesIn(validation),
    format: option("google.api.field_info").format as string | undefined,
    reference: option("google.api.resource_reference").type as string | undefined,
    isRequired:
      field.presence === FeatureSet_FieldPresence.LEGACY_REQUIRED ||
      validation.required === true ||
      recordOf(validation.message).required === true,
    isInputOnly: behaviors.includes(FieldBehavior.INPUT_ONLY),
    isOutputOnly: behaviors.includes(FieldBehavior.OUTPUT_ONLY),
  };
}
