import { InputError } from "../files/input-error.js";
import { readOverlay } from "../schema/overlay-file.js";
import { type Inputs, servicesOf } from "../schema/place.js";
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
