// Where a piece of policy is written, as "file:line".
import type { DescMessage, DescMethod, DescService } from "@bufbuild/protobuf";
import { PolicySchema } from "../../../gen/protokeel/v1/options_pb.js";
import { propertyOf } from "../../core/base/guards.js";
import { rawOption } from "../../core/base/raw-message.js";
import { policyNo } from "../../core/policy/from-proto.js";
import { methodName } from "../../core/policy/resolve.js";
import type { Source } from "./method-policy.js";
import type { OverlayFile } from "./overlay-file.js";
import type { Schema } from "./schema.js";
import { type Element, fileOf, lineOf } from "./source.js";

/** The protos, and the overlay that goes with them. */
export interface Inputs {
  schema: Schema;
  overlay?: OverlayFile;
}

/** The API's own services, and any imported one that the overlay gives a policy. */
export function servicesOf({ schema, overlay }: Inputs): DescService[] {
  const named = Object.keys(overlay?.policies ?? {}).flatMap(
    (key) => schema.registry.getService(key.replace(/\/.*/, "")) ?? [],
  );
  return [...new Set([...schema.services, ...named])];
}

export interface SourceLocation {
  file: string;
  /** Unknown in a descriptor set without source info. */
  line?: number;
}

export function showLocation({ file, line }: SourceLocation): string {
  return line ? `${file}:${line}` : file;
}

/** @param below a source path inside the element */
export function locationOf(schema: Schema, element: Element, below: number[] = []): SourceLocation {
  return { file: schema.pathOf(fileOf(element)), line: lineOf(element, below) };
}

function fieldNumbers(schema: DescMessage | undefined, [name, ...rest]: string[]): number[] {
  const field = schema?.fields.find(({ jsonName }) => jsonName === name);
  return field ? [field.number, ...fieldNumbers(field.message, rest)] : [];
}

/** Where a source sets a field of a method's policy, such as "retry.maxAttempts". The default has no location. */
export function locationOfSource(
  { schema, overlay }: Inputs,
  method: DescMethod,
  source: Source,
  field = "",
): SourceLocation | undefined {
  const path = field ? field.split(".") : [];
  const inOption = (element: DescService | DescMethod, optionsNo: number): SourceLocation =>
    locationOf(schema, element, [optionsNo, policyNo, ...fieldNumbers(PolicySchema, path)]);
  const inOverlay = (key: string): SourceLocation | undefined =>
    overlay && { file: overlay.name, line: overlay.lineOf(key, path) };
  const locations: Record<Source, () => SourceLocation | undefined> = {
    default: () => undefined,
    "service option": () => inOption(method.parent, 3),
    annotation: () => locationOf(schema, method),
    "method option": () => inOption(method, 4),
    "service overlay": () => inOverlay(method.parent.typeName),
    "method overlay": () => inOverlay(methodName(method)),
  };
  return locations[source]();
}

/**
 * The strongest location that sets a field of a method's policy, such as "paging.items". Failing that
 * it is the location of the field's parent, and at last the method itself.
 */
export function locationOfField(inputs: Inputs, method: DescMethod, field = ""): SourceLocation {
  if (!field) return locationOf(inputs.schema, method);
  const [name = "", inner] = field.split(".");
  const [no = 0, innerNo] = fieldNumbers(PolicySchema, field.split("."));
  const inOverlay = (key: string): unknown => {
    const value = propertyOf(inputs.overlay?.policies[key], name);
    return inner ? propertyOf(value, inner) : value;
  };
  const inOption = (element: DescService | DescMethod): unknown => {
    const option = rawOption(element, policyNo);
    return innerNo ? option.message(no)?.boolean(innerNo) : option.boolean(no);
  };
  const given: [Source, unknown][] = [
    ["method overlay", inOverlay(methodName(method))],
    ["service overlay", inOverlay(method.parent.typeName)],
    ["method option", inOption(method)],
    ["service option", inOption(method.parent)],
  ];
  const [source] = given.find(([, value]) => value !== undefined) ?? [];
  return source
    ? (locationOfSource(inputs, method, source, field) as SourceLocation)
    : locationOfField(inputs, method, inner ? name : "");
}
