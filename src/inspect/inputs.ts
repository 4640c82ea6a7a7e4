import type { DescService } from "@bufbuild/protobuf";
import { InputError } from "../files/input-error.js";
import { readOverlay } from "../schema/overlay-file.js";
import type { Inputs } from "../schema/place.js";
import { loadSchema } from "../schema/schema.js";

/** Reads an INPUT and its overlay. Protos with no service are refused: no check of them could fail. */
export function loadInputs(input: string, importPaths?: string[], policy?: string): Inputs {
  const schema = loadSchema(input, importPaths);
  const inputs = {
    schema,
    overlay: policy === undefined ? undefined : readOverlay(policy, schema),
  };
  if (servicesOf(inputs).length === 0) throw new InputError(`${input}: has no service`);
  return inputs;
}

/** The API's own services, and any imported one that the overlay gives a policy. */
export function servicesOf({ schema, overlay }: Inputs): DescService[] {
  const named = Object.keys(overlay?.policies ?? {}).flatMap(
    (key) => schema.registry.getService(key.replace(/\/.*/, "")) ?? [],
  );
  return [...new Set([...schema.services, ...named])];
}
