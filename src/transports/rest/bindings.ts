import type { DescMethod } from "@bufbuild/protobuf";
import { type RawMessage, rawOption } from "../../core/base/raw-message.js";
import { httpRuleNo } from "../../core/policy/from-proto.js";
import { methodName } from "../../core/policy/resolve.js";

/**
 * A `google.api.HttpRule`, in its JSON form. Set one of the verbs, or `custom`.
 *
 * @example
 * { post: "/v1/{parent=shops/*}/orders", body: "order" }
 */
export interface HttpRule {
  get?: string | undefined;
  put?: string | undefined;
  post?: string | undefined;
  delete?: string | undefined;
  patch?: string | undefined;
  /** Another verb, such as HEAD, and its path. */
  custom?: { kind: string; path: string } | undefined;
  /** The request field that is the body, or "*" for all that are not in the path. @default no body */
  body?: string | undefined;
  /** The response field that the reply's body holds. @default the whole response */
  responseBody?: string | undefined;
  /** Further ways to call the method. */
  additionalBindings?: readonly HttpRule[] | undefined;
}

/** Rules by `package.Service/Method`. */
export type HttpRules = Readonly<Record<string, HttpRule>>;

/** One way to call a method over HTTP, as its rule spells it. */
export interface Binding {
  /** Such as "GET". A custom rule's "*" stands for any. */
  verb: string;
  /** Such as "/v1/{name=orders/*}:cancel". */
  template: string;
  /** "" if there is none. */
  body: string;
  /** "" for the whole response. */
  responseBody: string;
}

export const verbs = ["get", "put", "post", "delete", "patch"] as const;

function readRule(option: RawMessage): HttpRule {
  const custom = option.message(8);
  return {
    get: option.string(2),
    put: option.string(3),
    post: option.string(4),
    delete: option.string(5),
    patch: option.string(6),
    custom: custom && { kind: custom.string(1) ?? "", path: custom.string(2) ?? "" },
    body: option.string(7),
    responseBody: option.string(12),
    additionalBindings: option.messages(11).map(readRule),
  };
}

/** A rule's own binding, and then its additional ones. */
export function flatten(rule: HttpRule): Binding[] {
  const { custom, body = "", responseBody = "", additionalBindings = [] } = rule;
  const named = verbs.find((verb) => rule[verb] !== undefined);
  const verb = (named ?? custom?.kind)?.toUpperCase();
  const template = (named ? rule[named] : custom?.path) ?? "";
  const additional = additionalBindings.flatMap(flatten);
  return verb === undefined ? additional : [{ verb, template, body, responseBody }, ...additional];
}

/** A method's bindings, from `rules` or else its `google.api.http` option. Empty if it has none. */
export function bindingsOf(method: DescMethod, rules?: HttpRules): Binding[] {
  return flatten(rules?.[methodName(method)] ?? readRule(rawOption(method, httpRuleNo)));
}
