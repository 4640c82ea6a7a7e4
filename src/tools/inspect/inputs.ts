import { InputError } from "../files/input-error.js";
import type { Warn } from "../files/yaml-file.js";
import { readOverlay } from "../schema/overlay-file.js";
import { loadSchema } from "../schema/schema.js";
import { type Inputs, servicesOf } from "../schema/source-location.js";

/** Reads INPUTs and their overlay. Protos with no service are refused: no check of them could fail. */
export function loadInputs(
  input: string | string[],
  importPaths?: string[],
  policy?: string,
  warn?: Warn,
): Inputs {
  const schema = loadSchema(input, importPaths);
  const inputs = {
    schema,
    overlay: policy === undefined ? undefined : readOverlay(policy, schema, warn),
  };
  if (servicesOf(inputs).length === 0)
    throw new InputError(`${[input].flat().join(", ")}: has no service`);
  return inputs;
}
