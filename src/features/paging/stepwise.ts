/**
 * An iterator that takes one step for each `next()`, in turn. An async generator would report a clean
 * end once it has thrown, and so hide the rest of a list. Here the next `next()` takes the step again.
 */
export function stepwise<T>(step: () => Promise<IteratorResult<T>>): AsyncIterableIterator<T> {
  let last: Promise<unknown> = Promise.resolve();
  let isLeft = false;
  const inTurn = (work: () => IteratorResult<T> | Promise<IteratorResult<T>>) => {
    // Only an unbroken chain of `await` keeps the reader's line in the stack of an error (E7).
    const after = async (before: Promise<unknown>) => {
      await before.catch(() => {});
      return await work();
    };
    const result = after(last);
    last = result;
    return result;
  };
  const iterator: AsyncIterableIterator<T> = {
    next: () => inTurn(() => (isLeft ? { done: true, value: undefined } : step())),
    return: (value) =>
      inTurn(() => {
        isLeft = true;
        return { done: true, value };
      }),
    [Symbol.asyncIterator]: () => iterator,
  };
  return iterator;
}
