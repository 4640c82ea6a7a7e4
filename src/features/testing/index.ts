// The entry point of protokeel/testing, for every platform and test runner.
import type { DescMethod, DescService, MessageShape } from "@bufbuild/protobuf";
import type { ServiceImpl } from "@connectrpc/connect";
import { aFunction, oneOf, refuse, shape } from "../../core/base/check.js";
import { type Client, checkService, makeClient } from "../../core/client/client.js";
import { type CommonOptions, commonChecks } from "../../core/client/options.js";
import { makeTransport, type SdkTransport } from "../../core/client/transport.js";
import { checkOverlayKeys } from "../../core/policy/overlay.js";
import { methodName } from "../../core/policy/resolve.js";
import { FakeMethod, type Handler } from "./fake-method.js";
import { fakePlatform } from "./fake-platform.js";
import { checkFault, type Fault } from "./fault.js";
import type { RecordedCall } from "./records.js";

export type { Fault } from "./fault.js";
export type { RecordedAttempt, RecordedCall } from "./records.js";

/**
 * The options of {@link createFake}: those of a client, less the ones that say how to connect.
 *
 * @example
 * createFake(OrderService, handlers, { auth: bearer("test"), retry: { maxAttempts: 2 } });
 */
export interface FakeOptions extends CommonOptions {}

/** A method's request, or for a stream of requests an array of them. */
type RequestOf<Method extends DescMethod> = Method["methodKind"] extends
  | "unary"
  | "server_streaming"
  ? MessageShape<Method["input"]>
  : readonly MessageShape<Method["input"]>[];

/**
 * A fake of one service. Methods go by their names on the client.
 *
 * @example
 * fake.fail("getOrder", { type: "network", times: 2 });
 * await fake.client.getOrder({ name: "orders/1" });
 * assert.equal(fake.calls("getOrder")[0].attempts.length, 3);
 */
export interface Fake<Service extends DescService> {
  /** A real client, whose attempts go to the handlers. */
  readonly client: Client<Service>;
  /** The transport behind it, for connect-query, `createClient` or Connect's own clients. */
  readonly transport: SdkTransport;
  /**
   * Fails the method's next attempts, one for each fault, after any that are already scripted.
   *
   * @throws TypeError if a fault is bad
   */
  fail(method: keyof Service["method"] & string, ...faults: Fault[]): void;
  /** The calls of a method that have reached the fake, oldest first. */
  calls<Name extends keyof Service["method"] & string>(
    method: Name,
  ): RecordedCall<RequestOf<Service["method"][Name]>>[];
  /**
   * Fakes a further service on the same transport.
   *
   * @example
   * fake.add(Operations, { getOperation: ({ name }) => ({ name, done: true, result }) });
   */
  add<Other extends DescService>(
    service: Other,
    handlers?: Partial<ServiceImpl<NoInfer<Other>>>,
  ): Fake<Other>;
}

/**
 * Fakes a service for tests. Calls take the real path, with its policy, auth, retries and errors,
 * but end at your handlers, and skip their waits. It needs no network, fake timers or test runner.
 *
 * @param handlers as for a Connect server; a method without one fails as `unimplemented`
 * @throws TypeError if a handler or an option is bad
 *
 * @example
 * const fake = createFake(OrderService, { getOrder: ({ name }) => ({ name, sku: "tea" }) });
 * fake.fail("getOrder", { type: "rateLimit", retryAfterMs: 5000 });
 * const order = await fake.client.getOrder({ name: "orders/1" }); // at once, on the second attempt
 */
export function createFake<Service extends DescService>(
  service: Service,
  handlers?: Partial<ServiceImpl<NoInfer<Service>>>,
  options: FakeOptions = {},
): Fake<Service> {
  shape(commonChecks)(options, "");
  const methods = new Map<string, FakeMethod>();
  const find = (method: DescMethod): FakeMethod =>
    methods.get(methodName(method)) ?? new FakeMethod();
  const platform = fakePlatform(find);
  const transport = makeTransport(options, platform);

  function add<Added extends DescService>(added: Added, given: object = {}): Fake<Added> {
    checkService(added);
    const names = added.methods.map(({ localName }) => localName);
    shape(Object.fromEntries(names.map((name) => [name, aFunction])))(given, "handlers");
    if (added.methods.some((method) => methods.has(methodName(method))))
      refuse("service", "one that this fake does not have yet", added.typeName);
    const client = makeClient(added, transport, platform);
    for (const method of added.methods) {
      const handler = (given as Record<string, Handler | undefined>)[method.localName];
      methods.set(methodName(method), new FakeMethod(handler?.bind(given)));
    }
    const named = (name: string): DescMethod => {
      oneOf(...names)(name, "method");
      return added.method[name] as DescMethod;
    };
    return {
      client,
      transport,
      add,
      calls: (name) => [...find(named(name)).calls] as RecordedCall<never>[],
      fail(name, ...faults) {
        const method = named(name);
        if (faults.length === 0) refuse("faults", "one or more", "none");
        for (const fault of faults) checkFault(method, fault);
        for (const fault of faults) find(method).script(fault);
      },
    };
  }

  const fake = add(service, handlers);
  checkOverlayKeys(options.policies ?? {}, service.file.services);
  return fake;
}
