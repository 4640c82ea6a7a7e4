import { InputError } from "../../files/input-error.js";
import type { Target } from "../target.js";

export const generateTs: Target = () => {
  throw new InputError("--lang ts cannot be generated yet");
};
