/** Copies an object without the properties that are `undefined`. */
export function defined<T extends object>(object: T): Partial<T> {
  return Object.fromEntries(
    Object.entries(object).filter(([, value]) => value !== undefined),
  ) as Partial<T>;
}

/** Like `Partial`, but a property may also be set to `undefined`, whatever the compiler's settings. */
export type Optional<T> = { [Key in keyof T]?: T[Key] | undefined };
