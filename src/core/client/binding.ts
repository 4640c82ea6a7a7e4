// How `paginate` and its like find out about a method that they are given.
import type { DescMethod } from "@bufbuild/protobuf";
import { refuse, typeOf } from "../base/check.js";
import { checkLayout, type Runtime } from "../call/runtime.js";

export type Binding = [runtime: Runtime, method: DescMethod];

/** Where a client's method keeps its {@link Binding}. Registered, as `runtimeKey` is. */
const bindingKey = Symbol.for("protokeel.method");

function findBinding(method: unknown): Binding | undefined {
  return typeof method === "function" ? Reflect.get(method, bindingKey) : undefined;
}

/** The runtime and the descriptor behind a method of one of our clients. */
export function bindingOf(method: unknown): Binding {
  const allowed =
    "a method of a protokeel client, such as orders.listOrders, or a wrapper that is assigned in its place";
  const binding = findBinding(method) ?? refuse("method", allowed, typeOf(method));
  checkLayout(binding[0], "method");
  return binding;
}

export function withBinding<Method extends object>(method: Method, binding: Binding): Method {
  const marked = { [bindingKey]: binding };
  // The result of `bind` has none of a function's own properties, but it has the same prototype.
  Object.setPrototypeOf(method, Object.assign(Object.create(Function.prototype), marked));
  return Object.assign(method, marked);
}

/** Passes on a method's binding, and the helpers that a generated SDK has put on it. */
function inherit(wrapper: object, replaced: object): void {
  for (const key of [bindingKey, "paginate", "start", "resume"]) {
    if (key in replaced && !(key in wrapper)) Reflect.set(wrapper, key, Reflect.get(replaced, key));
  }
}

/**
 * Makes a client in which a function that replaces a method, as a spy does, still works with the helpers.
 * Setters would not do, because test tools redefine the property.
 */
export function keepingBindings<Client extends object>(client: Client): Client {
  return new Proxy(client, {
    defineProperty(target, name, descriptor) {
      const replaced: unknown = Reflect.get(target, name);
      const isDefined = Reflect.defineProperty(target, name, descriptor);
      const wrapper: unknown = Reflect.get(target, name);
      if (typeof wrapper === "function" && typeof replaced === "function")
        inherit(wrapper, replaced);
      return isDefined;
    },
  });
}
