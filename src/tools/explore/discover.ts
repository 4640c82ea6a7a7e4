// Finds an API's schema: in the protos that the user gave, or else by asking the server.
import type { Registry } from "@bufbuild/protobuf";
import type { CallOptions } from "../../core/call/options.js";
import type { ErrorKind } from "../../core/errors/kinds.js";
import { SdkError, type SdkTransport } from "../../index.js";
import type { Warn } from "../files/yaml-file.js";
import { loadInputs } from "../inspect/inputs.js";
import { anyTypes } from "../schema/any-types.js";
import { readOverlay } from "../schema/overlay-file.js";
import type { Inputs } from "../schema/source-location.js";
import { inFlagWords } from "./as-usage.js";
import { ReflectionError, reflect } from "./reflection.js";
import type { ProtocolName, Settings } from "./settings.js";

/** The settings that decide the schema, when there are protos. */
export const schemaKeys = ["proto", "importPath", "policy"] as const;

export interface Discovery extends Inputs {
  /** The schema's types, and those that any API may put in an `Any`. */
  types: Registry;
  /** The protocol over which reflection answered. */
  protocol?: ProtocolName;
}

function withTypes(inputs: Inputs): Discovery {
  return { ...inputs, types: anyTypes(inputs.schema.registry) };
}

export function discoverInProtos(
  proto: string[],
  { importPath, policy }: Settings,
  warn: Warn,
): Discovery {
  return withTypes(loadInputs(proto, importPath, policy, warn));
}

/** What a server answers to a protocol that it does not speak. */
const strangeKinds: ErrorKind[] = ["unimplemented", "protocol", "server", "network", "unavailable"];

export async function discoverByReflection(
  { protocol: wanted, httpVersion, policy }: Settings,
  open: (changes: Settings) => SdkTransport,
  options: CallOptions,
  warn: Warn,
): Promise<Discovery> {
  const first = wanted && wanted !== "rest" ? [wanted] : [];
  const failures = new Map<string, SdkError>();
  for (const protocol of new Set<ProtocolName>([...first, "grpc", "connect", "grpc-web"])) {
    if (protocol === "grpc" && httpVersion === "1.1" && wanted !== "grpc") continue;
    const transport = open({ protocol, codec: "proto" });
    try {
      const schema = await reflect(transport, options, warn);
      const overlay = policy === undefined ? undefined : readOverlay(policy, schema, warn);
      return { ...withTypes({ schema, overlay }), protocol };
    } catch (error) {
      const isStrange = error instanceof SdkError && strangeKinds.includes(error.kind);
      if (!isStrange || error.rawMessage.startsWith("cannot connect")) throw error;
      failures.set(protocol, error);
      // The server has understood the question.
      if (error.kind === "unimplemented" && !error.httpStatus) break;
    } finally {
      transport.close();
    }
  }
  const errors = [...failures.values()];
  if (errors.every(({ kind }) => kind === "network" || kind === "unavailable")) throw errors[0];
  const seen = [...failures].map(
    ([name, { rawMessage }]) => `${name}: ${inFlagWords(rawMessage.slice(0, 100))}`,
  );
  throw new ReflectionError(`the server offers no reflection (${seen.join("; ")})`);
}
