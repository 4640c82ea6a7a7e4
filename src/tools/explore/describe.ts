// What `list` and `describe` know. A description is their JSON, a public format: docs/cli.md.
import {
  type DescField,
  type DescMessage,
  type DescMethod,
  type DescService,
  getOption,
  ScalarType,
} from "@bufbuild/protobuf";
import { FieldBehavior, field_behavior } from "../../../gen/google/api/field_behavior_pb.js";
import { methodName } from "../../core/policy/resolve.js";
import { bindingsOf } from "../../transports/rest/bindings.js";
import { type ExplainedMethod, explainMethods } from "../inspect/explain.js";
import { findNamed, type Named, serviceTiers } from "../schema/names.js";
import { commentsOf, type Element } from "../schema/source.js";
import type { Inputs } from "../schema/source-location.js";

export interface Heading {
  name: string;
  /** Empty if the schema has none, as is usual with reflection. */
  comment: string;
  deprecated: boolean;
}

export interface MethodSummary extends Heading {
  kind: DescMethod["methodKind"];
  request: string;
  response: string;
}

export interface ServiceDescription extends Heading {
  methods: MethodSummary[];
}

export interface MessageDescription extends Heading {
  fields: (Heading & { type: string; oneof: string | null; behaviors: string[] })[];
}

export interface MethodDescription extends Heading, ExplainedMethod {
  http: { verb: string; path: string }[];
  request: MessageDescription;
  response: MessageDescription;
}

export interface EnumDescription extends Heading {
  values: (Heading & { number: number })[];
}

export type Description =
  | { service: ServiceDescription }
  | { method: MethodDescription }
  | { message: MessageDescription }
  | { enum: EnumDescription };

function heading(element: Element, name: string): Heading {
  return { name, comment: commentsOf(element).join("\n"), deprecated: element.deprecated };
}

function typeOf(field: DescField): string {
  const word = (scalar?: ScalarType): string => ScalarType[scalar as ScalarType].toLowerCase();
  const item = (field.message ?? field.enum)?.typeName ?? word(field.scalar);
  if (field.fieldKind === "map") return `map<${word(field.mapKey)}, ${item}>`;
  return field.fieldKind === "list" ? `repeated ${item}` : item;
}

function describeMessage(message: DescMessage): MessageDescription {
  const fields = message.fields.map((field) => ({
    ...heading(field, field.name),
    type: typeOf(field),
    oneof: field.oneof?.name ?? null,
    behaviors: getOption(field, field_behavior).map((one) => FieldBehavior[one] ?? `${one}`),
  }));
  return { ...heading(message, message.typeName), fields };
}

function describeService(service: DescService): ServiceDescription {
  const methods = service.methods.map((method) => ({
    ...heading(method, methodName(method)),
    kind: method.methodKind,
    request: method.input.typeName,
    response: method.output.typeName,
  }));
  return { ...heading(service, service.typeName), methods };
}

function describeMethod(inputs: Inputs, method: DescMethod): MethodDescription {
  return {
    ...heading(method, methodName(method)),
    ...(explainMethods(inputs, [method])[0] as ExplainedMethod),
    http: bindingsOf(method).map(({ verb, template }) => ({ verb, path: template })),
    request: describeMessage(method.input),
    response: describeMessage(method.output),
  };
}

export function listServices(inputs: Inputs, given?: string): ServiceDescription[] {
  const tiers = serviceTiers(inputs);
  const services = given === undefined ? tiers[0] : [findNamed(given, "service", tiers)];
  return services.map(describeService);
}

/** All that `describe` takes, in the order in which a short name is tried. */
export function describable(inputs: Inputs): Named[][] {
  const [own, all] = serviceTiers(inputs);
  const methodsOf = (services: DescService[]): Named[] => services.flatMap((s) => s.methods);
  const types = [...inputs.schema.registry].filter(
    (type) => type.kind === "message" || type.kind === "enum",
  );
  const files = new Set(inputs.schema.files);
  return [
    own,
    methodsOf(own),
    types.filter(({ file }) => files.has(file)),
    all,
    methodsOf(all),
    types,
  ];
}

export function describe(inputs: Inputs, given: string): Description {
  const named = findNamed(given, "service, method or type", describable(inputs));
  if (named.kind === "service") return { service: describeService(named) };
  if (named.kind === "rpc") return { method: describeMethod(inputs, named) };
  if (named.kind === "message") return { message: describeMessage(named) };
  const values = named.values.map((one) => ({ ...heading(one, one.name), number: one.number }));
  return { enum: { ...heading(named, named.typeName), values } };
}
