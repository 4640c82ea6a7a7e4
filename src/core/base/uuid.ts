let fallbackCount = 0;

/** Makes a UUID of version 4. `crypto.randomUUID` is missing from pages that are not served over HTTPS. */
export function uuid(): string {
  const [first = 0, second = 0, third = 0, fourth = 0] = randomWords();
  // RFC 9562 fixes six of the bits: four for the version, and two for the variant.
  const withVersion = (second & 0xffff0fff) | 0x4000;
  const withVariant = (third & 0x3fffffff) | 0x80000000;
  return [first, withVersion, withVariant, fourth]
    .map((word) => (word >>> 0).toString(16).padStart(8, "0"))
    .join("")
    .replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** Gives 128 random bits. They must not repeat, but need not be secret. */
function randomWords(): Iterable<number> {
  if (typeof globalThis.crypto?.getRandomValues === "function")
    return crypto.getRandomValues(new Uint32Array(4));
  // React Native has no `crypto`. The time and a count keep keys apart if `Math.random` is poorly seeded.
  fallbackCount++;
  const salts = [Date.now(), 0, 0, fallbackCount];
  return salts.map((salt) => salt ^ (Math.random() * 2 ** 32));
}
