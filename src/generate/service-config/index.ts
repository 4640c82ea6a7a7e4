import { InputError } from "../../files/input-error.js";
import type { Target } from "../target.js";

export const generateServiceConfig: Target = () => {
  throw new InputError("--lang service-config cannot be generated yet");
};
