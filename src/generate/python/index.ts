import { InputError } from "../../files/input-error.js";
import type { Target } from "../target.js";

export const generatePython: Target = () => {
  throw new InputError("--lang python cannot be generated yet");
};
