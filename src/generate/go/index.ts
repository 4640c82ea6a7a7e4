import { InputError } from "../../files/input-error.js";
import type { Target } from "../target.js";

export const generateGo: Target = () => {
  throw new InputError("--lang go cannot be generated yet");
};
