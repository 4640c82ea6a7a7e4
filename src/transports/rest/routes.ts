import type { DescField, DescMessage, DescMethod } from "@bufbuild/protobuf";
import { aHeaderName } from "../../core/base/check.js";
import { fieldNamed } from "../../core/base/proto-names.js";
import { messageOf } from "../../core/errors/failure.js";
import { type Binding, bindingsOf, type HttpRules } from "./bindings.js";
import { isWildcard, parseTemplate, type Template } from "./template.js";

/** A binding that has been checked against its method. */
export interface Route extends Template {
  method: DescMethod;
  binding: Binding;
  /** For each variable, the fields that lead to its value. */
  fields: DescField[][];
  body?: DescField | "*";
  responseBody?: DescField;
}

/** Gives a method's usable routes, and says what is wrong with each of its other bindings. */
export type Routes = (method: DescMethod) => { usable: Route[]; faults: string[] };

export function describe({ verb, template }: Binding): string {
  return `${verb} ${template}`;
}

function need(message: DescMessage | undefined, name: string): DescField {
  const field = fieldNamed(message, name);
  if (!field) throw new Error(`there is no field "${name}"`);
  return field;
}

function pathFields(input: DescMessage, path: string): DescField[] {
  let message: DescMessage | undefined = input;
  return path.split(".").map((name) => {
    const field = need(message, name);
    if (field.fieldKind === "list" || field.fieldKind === "map")
      throw new Error(`${path} is repeated`);
    message = field.message;
    return field;
  });
}

function compile(method: DescMethod, binding: Binding): Route {
  const { verb, body, responseBody } = binding;
  const template = parseTemplate(binding.template);
  const { segments, variables } = template;
  aHeaderName(verb, "its verb");
  if (/^(CONNECT|TRAC[EK])$/.test(verb) || (body && /^(GET|HEAD)$/.test(verb)))
    throw new Error(`fetch cannot send a ${verb}${body && " with a body"}`);
  const isFilled = (i: number): boolean => variables.some((v) => v.start <= i && i < v.end);
  if (segments.some((segment, i) => isWildcard(segment) && !isFilled(i)))
    throw new Error("no field fills its wildcard");
  return {
    ...template,
    method,
    binding,
    fields: variables.map(({ path }) => pathFields(method.input, path)),
    body: body === "*" ? body : body ? need(method.input, body) : undefined,
    responseBody: /^\*?$/.test(responseBody) ? undefined : need(method.output, responseBody),
  };
}

/** Compiles each method's bindings once. */
export function createRoutes(rules?: HttpRules): Routes {
  const known = new WeakMap<DescMethod, ReturnType<Routes>>();
  return (method) => {
    let routes = known.get(method);
    if (routes) return routes;
    routes = { usable: [], faults: [] };
    for (const binding of bindingsOf(method, rules)) {
      try {
        routes.usable.push(compile(method, binding));
      } catch (error) {
        routes.faults.push(`${describe(binding)} cannot be used: ${messageOf(error)}`);
      }
    }
    known.set(method, routes);
    return routes;
  };
}
