import type { DescField, DescMessage, DescMethod, Message } from "@bufbuild/protobuf";
import { type ReflectMessage, reflect } from "@bufbuild/protobuf/reflect";
import { refuse } from "../../core/base/check.js";
import type { Call } from "../../core/call/call.js";
import {
  forgetKey,
  isSingle,
  prepareRequest,
  type SingleRequest,
} from "../../core/call/request.js";
import type { Plugin } from "../../core/client/plugin.js";
import { featurePolicy } from "../../core/policy/feature-policy.js";
import { methodName, type Overlay } from "../../core/policy/resolve.js";
import { type Cursor, runResuming } from "./resume-loop.js";

/** The paths to the position in a response and in the request. */
interface Resumption {
  from: DescField[];
  to: DescField[];
  idleTimeoutMs: number;
}

/** The singular fields along a dotted path, if the message has them. */
function pathIn(schema: DescMessage | undefined, names: string[]): DescField[] | undefined {
  const [name, ...rest] = names;
  const field = schema?.fields.find((candidate) => candidate.name === name);
  if (!field || field.fieldKind === "list" || field.fieldKind === "map") return undefined;
  if (rest.length === 0) return [field];
  const below = pathIn(field.message, rest);
  return below && [field, ...below];
}

function typeAt(path: DescField[] | undefined): unknown {
  const field = path?.at(-1);
  return field?.message ?? field?.enum ?? field?.scalar;
}

/** How a stream is resumed, if it is. Throws if its own policy asks for what cannot be. */
export function resumptionOf(method: DescMethod, overlay?: Overlay): Resumption | undefined {
  const found = featurePolicy("resumption", method, overlay);
  const { from: fromName = "", to: toName = "", idleTimeoutMs = 0 } = found?.policy ?? {};
  const from = pathIn(method.output, fromName.split("."));
  const to = pathIn(method.input, toName.split("."));
  if (method.methodKind === "server_streaming" && from && to && typeAt(from) === typeAt(to))
    return { from, to, idleTimeoutMs };
  if (!found?.isOwn) return undefined;
  const allowed =
    "a response field (from) and a request field (to) of one type, in a server stream";
  return refuse(`resumption of ${methodName(method)}`, allowed, `"${fromName}" and "${toName}"`);
}

export function valueAt(message: ReflectMessage, [field, ...rest]: DescField[]): unknown {
  if (!field || !message.isSet(field)) return undefined;
  const value = message.get(field);
  return rest.length > 0 ? valueAt(value as ReflectMessage, rest) : value;
}

export function setAt(
  message: ReflectMessage,
  [field, ...rest]: DescField[],
  value: unknown,
): ReflectMessage {
  if (!field) return message;
  const isLast = rest.length === 0;
  message.set(field, isLast ? value : setAt(message.get(field) as ReflectMessage, rest, value));
  return message;
}

function cursorFor(
  call: Call,
  first: SingleRequest,
  { from, to, idleTimeoutMs }: Resumption,
): Cursor {
  const { input, output } = call.method;
  let position: unknown;
  return {
    idleTimeoutMs,
    advance(message: Message) {
      const before = position;
      position = valueAt(reflect(output, message), from) ?? position;
      return position === before ? "stay" : "move";
    },
    rewind() {
      // With no position, the messages that were delivered would come again.
      if (position === undefined) return undefined;
      // It is another request now, so it gets another key.
      const request = reflect(input, forgetKey(call, first.decode()));
      return prepareRequest(call, setAt(request, to, position).message);
    },
  };
}

/**
 * Continues server streams that break, as their `resumption` policy says (S2). Node does this
 * unasked. For streams that a policy cannot describe, see {@link resumable}.
 *
 * @example
 * const orders = createClient(OrderService, { baseUrl, plugins: [resumption()] });
 * for await (const event of orders.watchOrders({})) show(event); // no gap, no repeat
 */
export function resumption(): Plugin {
  return {
    name: "resumption",
    middleware({ policies }) {
      const resumed = new WeakMap<DescMethod, Resumption>();
      return {
        checkPolicy(method) {
          const found = resumptionOf(method, policies);
          if (found) resumed.set(method, found);
        },
        stream(plan, next) {
          const { call, request } = plan;
          const found = resumed.get(call.method);
          // A request that is made anew for each attempt, as by `resumable`, has its own position.
          if (!found || !isSingle(request)) return next(plan);
          return runResuming(plan, cursorFor(call, request, found), next);
        },
      };
    },
  };
}
