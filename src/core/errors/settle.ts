import { SdkError } from "./sdk-error.js";

/** How a call ended. Testing `error` narrows `data`. */
export type Result<T> = { data: T; error: undefined } | { data: undefined; error: SdkError };

/**
 * Awaits a call and returns its error instead of throwing it. Anything that is not an
 * {@link SdkError} is a bug in the calling code, and is still thrown.
 *
 * @example
 * const { data, error } = await settle(orders.getOrder({ name }));
 * if (error) return show(error.kind);
 * show(data.sku);
 */
export async function settle<T>(call: PromiseLike<T>): Promise<Result<T>> {
  try {
    return { data: await call, error: undefined };
  } catch (error) {
    if (error instanceof SdkError) return { data: undefined, error };
    throw error;
  }
}
