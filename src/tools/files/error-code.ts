import { propertyOf, textOf } from "../../core/base/guards.js";

/** The code of one of Node's errors, such as "ENOENT". */
export function errorCode(error: unknown): string | undefined {
  return textOf(propertyOf(error, "code"));
}
