// A policy option as it is written. The resolver stops at an option's first bad value, so these
// find every one, and make a copy of the service or method without them.
import {
  type DescField,
  type DescMethod,
  type DescService,
  fromBinary,
  toBinary,
} from "@bufbuild/protobuf";
import { isReflectList, type ReflectMessage, reflect } from "@bufbuild/protobuf/reflect";
import { BinaryReader, BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { type Policy as Option, PolicySchema } from "../../../gen/protokeel/v1/options_pb.js";
import { messageOf } from "../../core/errors/failure.js";
import { checkFeature, type FeaturePolicies } from "../../core/policy/feature-policy.js";
import { policyNo } from "../../core/policy/from-proto.js";
import { checkPolicy, type Policy } from "../../core/policy/policy.js";
import { isFeature } from "../schema/method-policy.js";

type Holder = DescService | DescMethod;

function optionOf({ proto }: Holder): Option {
  const parts = proto.options?.$unknown?.filter(({ no }) => no === policyNo) ?? [];
  return fromBinary(
    PolicySchema,
    Buffer.concat(parts.map(({ data }) => new BinaryReader(data).bytes())),
  );
}

function withOption<T extends Holder>(holder: T, option: Option): T {
  const { proto } = holder;
  const data = new BinaryWriter().bytes(toBinary(PolicySchema, option)).finish();
  const $unknown = [
    ...(proto.options?.$unknown?.filter(({ no }) => no !== policyNo) ?? []),
    { no: policyNo, wireType: WireType.LengthDelimited, data },
  ];
  return { ...holder, proto: { ...proto, options: { ...proto.options, $unknown } } };
}

/** Takes a field out of a policy. What a key said of safety stays, or one mistake would be reported as several. */
export function omit<T extends { idempotent?: boolean }>(
  policy: T,
  field: keyof Policy & keyof T,
): T {
  const wasKey = field === "idempotencyKey" && policy[field] !== undefined;
  return { ...policy, idempotent: policy.idempotent ?? (wasKey || undefined), [field]: undefined };
}

/** A copy of a service or method whose option lacks a field. */
export function without<T extends Holder>(
  holder: T,
  field: "idempotencyKey" | keyof FeaturePolicies,
): T {
  return withOption(holder, omit(optionOf(holder), field));
}

function setFields(message: ReflectMessage): DescField[] {
  return message.fields.filter((field) => message.isSet(field));
}

/** A field's value as the runtime's options spell it. */
function plainValue(message: ReflectMessage, field: DescField): unknown {
  const value: unknown = message.get(field);
  if (isReflectList(value)) return [...value];
  // The resolver reads every number as signed, and so refuses one from 2^63 up.
  if (typeof value === "bigint") return Number(BigInt.asIntN(64, value));
  if (!field.message) return value;
  const inner = value as ReflectMessage;
  return Object.fromEntries(setFields(inner).map((one) => [one.jsonName, plainValue(inner, one)]));
}

/** What is wrong with a field, or with a field of a feature or of `retry`, by the runtime's own checks. */
function faultOf(name: string, value: unknown): string | undefined {
  try {
    checkPolicy({ [name]: value }, "");
    if (isFeature(name)) checkFeature(name, value, name);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

export interface BadValue {
  /** As "retry.maxAttempts". */
  path: string;
  message: string;
}

/** Finds each bad value of an option, and gives a copy of its holder that the resolver takes. */
export function withoutBadValues<T extends Holder>(holder: T): [sound: T, bad: BadValue[]] {
  const option = optionOf(holder);
  const bad: BadValue[] = [];
  const isBad = (path: string, name: string, value: unknown): boolean => {
    const message = faultOf(name, value);
    if (message) bad.push({ path, message });
    return !!message;
  };
  const fields = reflect(PolicySchema, option);
  for (const field of setFields(fields)) {
    const name = field.jsonName as keyof Policy;
    if (!field.message || name === "idempotencyKey") {
      if (!isBad(name, name, plainValue(fields, field))) continue;
      if (name === "idempotencyKey") option.idempotent ??= true;
      fields.clear(field);
      continue;
    }
    const inner = fields.get(field) as ReflectMessage;
    for (const one of setFields(inner)) {
      if (isBad(`${name}.${one.jsonName}`, name, { [one.jsonName]: plainValue(inner, one) }))
        inner.clear(one);
    }
  }
  return [bad.length > 0 ? withOption(holder, option) : holder, bad];
}
