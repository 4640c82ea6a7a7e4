import { join } from "node:path";
import { type ClientOptions, createClient } from "protokeel";
import { createRestTransport } from "protokeel/rest";
import { onTestFinished } from "vitest";
import { OrderService } from "../../../gen/orders/v1/orders_pb.js";
import { loadInputs } from "../../../src/tools/inspect/inputs.js";
import { type MockOptions, startMock } from "../../../src/tools/mock/server.js";
import type { Inputs } from "../../../src/tools/schema/source-location.js";
import { folderWith, repoRoot } from "../../support/folder.js";

export const ordersProtos = join(repoRoot, "examples/orders/proto");
export const awkwardProtos = join(repoRoot, "test/tools/mock/protos");

/** Compiles when first asked. */
function once(folder: string) {
  let inputs: Inputs;
  return () => {
    inputs ??= loadInputs(folder);
    return inputs;
  };
}
export const orders = once(ordersProtos);
export const awkward = once(awkwardProtos);

export const protocols = ["connect", "grpc", "grpc-web", "rest"] as const;

export const fileWith = (text: string | Uint8Array, name = "given.yaml") =>
  join(folderWith({ [name]: text }), name);

/** A mock that lasts until the test ends. */
export async function mockOf(inputs: Inputs, options: MockOptions = {}) {
  const log: string[] = [];
  const { url, close } = await startMock(inputs, { ...options, log: (line) => log.push(line) });
  onTestFinished(close);
  const client = (service, protocol = "connect", more: Partial<ClientOptions> = {}) => {
    const wire =
      protocol === "rest"
        ? { transport: createRestTransport({ baseUrl: url }) }
        : { baseUrl: url, protocol };
    const desc = typeof service === "string" ? inputs.schema.registry.getService(service) : service;
    const made = createClient(desc, { retry: { initialBackoffMs: 1 }, ...wire, ...more } as never);
    onTestFinished(() => made.close());
    return made;
  };
  return {
    url,
    log,
    client,
    orders: (protocol?: string, more?: Partial<ClientOptions>) =>
      client(OrderService, protocol, more),
    /** A unary Connect call in JSON, with no client in between. */
    async post(method: string, request: unknown = {}) {
      const response = await fetch(`${url}/${method}`, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify(request),
      });
      return response.json();
    },
  };
}

/** The complaint about an option's file, without its folder. */
export async function complaint(inputs: Inputs, option: "fixtures" | "faults", text: string) {
  const error = await mockOf(inputs, { [option]: fileWith(text) }).then(
    () => new Error("it was accepted"),
    (thrown) => thrown,
  );
  return `${error.name} ${error.message.replace(/^.*given\.yaml/, "")}`;
}
