let weakCount = 0;

/** Makes a UUID of version 4. `crypto.randomUUID` is missing from pages that are not served over HTTPS. */
export function uuid(): string {
  const [a = 0, b = 0, c = 0, d = 0] = randomWords();
  const withVersion = (b & 0xffff0fff) | 0x4000;
  const withVariant = (c & 0x3fffffff) | 0x80000000;
  return [a, withVersion, withVariant, d]
    .map((word) => (word >>> 0).toString(16).padStart(8, "0"))
    .join("")
    .replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** Gives 128 random bits. They must not repeat, but need not be secret. */
function randomWords(): Iterable<number> {
  if (typeof globalThis.crypto?.getRandomValues === "function")
    return crypto.getRandomValues(new Uint32Array(4));
  // React Native has no `crypto`. The time and a count keep keys apart if `Math.random` is poorly seeded.
  return [Date.now(), 0, 0, ++weakCount].map((salt) => salt ^ (Math.random() * 2 ** 32));
}
