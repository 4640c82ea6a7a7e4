import type { DescField, DescMessage, DescMethod } from "@bufbuild/protobuf";
import { aHeaderName } from "../../core/base/check.js";
import { fieldNamed } from "../../core/base/proto-names.js";
import { messageOf } from "../../core/errors/failure.js";
import { type Binding, bindingsOf, type HttpRules } from "./bindings.js";
import { isWildcard, parseTemplate, type Template, type Variable } from "./template.js";

/** A template's variable, with the request field that fills it. */
export interface RouteVariable extends Variable {
  /** The message fields that lead from the request to `field`. */
  parents: (DescField & { fieldKind: "message" })[];
  field: DescField;
}

/** A binding that has been checked against its method. */
export interface Route extends Template {
  method: DescMethod;
  binding: Binding;
  variables: RouteVariable[];
  body?: DescField | "*";
  responseBody?: DescField;
}

/** Gives a method's usable routes, and says what is wrong with each of its other bindings. */
export type Routes = (method: DescMethod) => { usable: Route[]; faults: string[] };

export function describe({ verb, template }: Binding): string {
  return `${verb} ${template}`;
}

function noSuchField(name: string): Error {
  return new Error(`there is no field "${name}"`);
}

function requireField(message: DescMessage, name: string): DescField {
  const field = fieldNamed(message, name);
  if (!field) throw noSuchField(name);
  return field;
}

function compileVariable(input: DescMessage, variable: Variable): RouteVariable {
  const singularField = (message: DescMessage, name: string): DescField => {
    const field = requireField(message, name);
    if (field.fieldKind === "list" || field.fieldKind === "map")
      throw new Error(`${variable.path} is repeated`);
    return field;
  };
  const [outermost = "", ...inner] = variable.path.split(".");
  const parents: RouteVariable["parents"] = [];
  let field = singularField(input, outermost);
  for (const name of inner) {
    if (field.fieldKind !== "message") throw noSuchField(name);
    parents.push(field);
    field = singularField(field.message, name);
  }
  return { ...variable, parents, field };
}

/** The field that a binding's `body` or `responseBody` names. "" and "*" name none. */
function bodyField(message: DescMessage, name: string): DescField | undefined {
  return name === "" || name === "*" ? undefined : requireField(message, name);
}

function compile(method: DescMethod, binding: Binding): Route {
  const { verb, body, responseBody } = binding;
  const template = parseTemplate(binding.template);
  const { segments, variables } = template;
  aHeaderName(verb, "its verb");
  const isForbidden = ["CONNECT", "TRACE", "TRACK"].includes(verb);
  const hasForbiddenBody = body !== "" && (verb === "GET" || verb === "HEAD");
  if (isForbidden || hasForbiddenBody)
    throw new Error(`fetch cannot send a ${verb}${body ? " with a body" : ""}`);
  const isFilled = (index: number): boolean =>
    variables.some(({ start, end }) => start <= index && index < end);
  if (segments.some((segment, index) => isWildcard(segment) && !isFilled(index)))
    throw new Error("no field fills its wildcard");
  return {
    ...template,
    method,
    binding,
    variables: variables.map((variable) => compileVariable(method.input, variable)),
    body: body === "*" ? body : bodyField(method.input, body),
    responseBody: bodyField(method.output, responseBody),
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
