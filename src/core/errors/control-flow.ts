import { isRecord } from "../base/guards.js";

/** A cause may be its own cause. */
const maxCauses = 8;

/**
 * Finds, among an error and its causes, what Next.js throws to steer a render: from `redirect()`,
 * `notFound()`, or `cookies()` and `fetch` during a prerender. Next must catch that very object.
 */
export function findControlFlow(thrown: unknown): object | undefined {
  let error = thrown;
  for (let depth = 0; depth < maxCauses && isRecord(error); depth++) {
    if (isControlFlow(error)) return error;
    error = error.cause;
  }
  return undefined;
}

function isControlFlow(error: Record<string, unknown>): boolean {
  return (
    // Such as "NEXT_REDIRECT;replace;/login;307;". The digest of an ordinary error is a hash.
    (typeof error.digest === "string" && /^[A-Z]+(_[A-Z]+)+(;|$)/.test(error.digest)) ||
    error.code === "NEXT_STATIC_GEN_BAILOUT" ||
    error.$$typeof === Symbol.for("react.postpone")
  );
}
