/** Makes a function that runs the work for each key one at a time, in order. */
export function takingTurns(): <T>(key: string, work: () => Promise<T>) => Promise<T> {
  const tails = new Map<string, Promise<void>>();
  return (key, work) => {
    const result = (tails.get(key) ?? Promise.resolve()).then(work);
    const leave = (): void => {
      if (tails.get(key) === tail) tails.delete(key);
    };
    const tail = result.then(leave, leave);
    tails.set(key, tail);
    return result;
  };
}
