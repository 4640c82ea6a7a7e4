/** Whether a value can have properties of its own. Lists and functions can. */
export function isObject(value: unknown): value is object {
  return (typeof value === "object" && value !== null) || typeof value === "function";
}

/** A property of a value that may be anything. A value that is no object has none. */
export function propertyOf(value: unknown, key: PropertyKey): unknown {
  return isObject(value) ? Reflect.get(value, key) : undefined;
}

export function hasMethod(value: unknown, name: PropertyKey): boolean {
  return typeof propertyOf(value, name) === "function";
}

export function isAsyncIterable<Item>(
  value: AsyncIterable<Item> | object,
): value is AsyncIterable<Item> {
  return hasMethod(value, Symbol.asyncIterator);
}

/** Whether a value is an object with named properties, such as a JSON object, and not a list. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A value's properties, or none if it is not such an object. */
export function recordOf(value: unknown): Record<string, unknown> {
  return isRecord(value) ? value : {};
}

/** A value's items, or none if it is not a list. */
export function itemsOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

/** A value if it is text, and not empty. */
export function textOf(value: unknown): string | undefined {
  return typeof value === "string" && value ? value : undefined;
}
