import type { Interceptor } from "@connectrpc/connect";
import {
  aBoolean,
  aFunction,
  anObject,
  type Check,
  checkedEntries,
  listOf,
  matching,
  refuse,
  rule,
  shape,
} from "../../core/base/check.js";
import { type HttpOptions, httpChecks } from "../../core/channel/http-options.js";
import { messageOf } from "../../core/errors/failure.js";
import { flatten, type HttpRule, verbs } from "./bindings.js";
import { parseTemplate } from "./template.js";

/** The options of {@link createRestTransport}. */
export interface RestTransportOptions {
  /**
   * The gateway's URL, with its scheme and any path prefix. In a browser, a path that starts with
   * "/" means the page's own origin. With several, calls are spread over them and a retry goes to another.
   */
  baseUrl: string | readonly string[];
  /** The `fetch` to use. It sees each request as it is sent. @default the global one */
  fetch?: typeof globalThis.fetch | undefined;
  /**
   * Options for JSON. A `registry` is needed only for an `Any` or an error detail whose type the
   * service's file does not import.
   *
   * @default { ignoreUnknownFields: true }
   */
  jsonOptions?: HttpOptions["jsonOptions"];
  /** The largest message to accept, after decompression. @default 16777216 */
  readMaxBytes?: number | undefined;
  /** Let credentials go over plain HTTP to a host other than loopback. @default false */
  allowInsecure?: boolean | undefined;
  /** Connect interceptors. They run for each attempt, after the client's own. */
  interceptors?: readonly Interceptor[] | undefined;
  /**
   * HTTP rules for protos that lack them or have others, by `package.Service/Method`. Each replaces
   * the method's `google.api.http` option.
   *
   * @example
   * { "google.longrunning.Operations/GetOperation": { get: "/v2/{name=jobs/*}" } }
   */
  rules?: Readonly<Record<string, HttpRule>> | undefined;
  /**
   * Tell the gateway the time left, as `Grpc-Timeout` and `X-Server-Timeout`. A gateway on another
   * origin than the page must allow those headers.
   *
   * @default true, but false from a page to another origin
   */
  sendTimeoutHeader?: boolean | undefined;
  /**
   * Whether a stream's messages come in `{"result": ...}`, as grpc-gateway's do. Set it only if your
   * response has a message field named `result`.
   *
   * @default told from the messages
   */
  streamEnvelopes?: boolean | undefined;
}

const aString: Check = rule("a string", (value) => typeof value === "string");

function checkRuleShape(value: unknown, path: string): asserts value is HttpRule {
  shape({
    ...Object.fromEntries(verbs.map((verb) => [verb, aString])),
    custom: shape({ kind: aString, path: aString }),
    body: aString,
    responseBody: aString,
    additionalBindings: listOf(checkHttpRule),
  })(value, path);
}

function checkHttpRule(value: unknown, path: string): void {
  checkRuleShape(value, path);
  const patterns = [...verbs, "custom" as const].filter((key) => value[key]);
  if (patterns.length !== 1) refuse(path, "a rule with one verb", `${patterns.length}`);
  const template = flatten(value)[0]?.template ?? "";
  try {
    parseTemplate(template);
  } catch (error) {
    refuse(path, "a rule with a path template", `"${template}": ${messageOf(error)}`);
  }
}

const checks: Record<keyof RestTransportOptions, Check> = {
  baseUrl: httpChecks.baseUrl,
  fetch: aFunction,
  jsonOptions: anObject,
  readMaxBytes: httpChecks.readMaxBytes,
  allowInsecure: aBoolean,
  interceptors: listOf(aFunction),
  rules(rules, path) {
    for (const [key, httpRule] of checkedEntries(rules, path)) {
      matching('"package.Service/Method"', /^[\w.]+\/\w+$/)(key, `each key of ${path}`);
      checkHttpRule(httpRule, `${path}["${key}"]`);
    }
  },
  sendTimeoutHeader: aBoolean,
  streamEnvelopes: aBoolean,
};

export function checkOptions(options: RestTransportOptions): void {
  shape(checks)(options, "");
}
