// The names of an SDK and of its services. They depend on full names alone, so adding a method changes none.
import type { DescFile } from "@bufbuild/protobuf";
import { wordsOf } from "./names.js";

const isVersion = (segment: string): boolean =>
  /^v\d+(p\d+)?((alpha|beta|test)\d*)?$/.test(segment);
const segmentsOf = (file: DescFile): string[] => file.proto.package.split(".").filter(Boolean);

/** Words that can start a name in any language. */
function startable(words: string[], fallback: string): string[] {
  return /^[a-z]/.test(words[0] ?? "") ? words : [fallback, ...words];
}

/** The last part that the packages share, versions aside: "pubsub" for google.pubsub.v1. */
export function sdkName(files: DescFile[]): string[] {
  const packages = files.map((file) => segmentsOf(file).filter((segment) => !isVersion(segment)));
  const [first = []] = packages;
  const differs = first.findIndex((segment, i) => packages.some((other) => other[i] !== segment));
  const shared = differs < 0 ? first : first.slice(0, differs);
  return startable(wordsOf(shared.at(-1) ?? first.at(-1) ?? ""), "api");
}

/** A service's name without "Service", in the plural if its package is: "orders" for orders.v1.OrderService. */
export function groupName({ name, file }: { name: string; file: DescFile }): string[] {
  const words = wordsOf(name.replace(/(?<=.)Service$/, ""));
  const stem = words.slice(0, -1);
  const last = words.at(-1) ?? "";
  const segments = segmentsOf(file).map((segment) => wordsOf(segment).join(""));
  const plural = [`${last}s`, `${last}es`, last.replace(/y$/, "ies")].find((form) =>
    segments.includes([...stem, form].join("")),
  );
  return plural ? [...stem, plural] : words;
}

/**
 * Names each element, and tells those with one name apart by what differs in their packages:
 * ordersV1 and ordersV2, or shopOrders and depotOrders.
 */
export function distinctNames<T extends { name: string; file: DescFile }>(
  elements: T[],
  nameOf: (element: T) => string[],
): Map<T, string[]> {
  const byName = new Map<string, T[]>();
  for (const element of elements) {
    const key = nameOf(element).join("");
    byName.set(key, [...(byName.get(key) ?? []), element]);
  }
  const taken = new Set<string>();
  const names = new Map<T, string[]>();
  // Those that need no help go first, and keep their names.
  for (const sameNamed of [...byName.values()].sort((a, b) => a.length - b.length)) {
    for (const element of sameNamed) {
      const own = segmentsOf(element.file).filter(
        (segment) => !sameNamed.every(({ file }) => segmentsOf(file).includes(segment)),
      );
      const before = own.filter((segment) => !isVersion(segment)).flatMap(wordsOf);
      const wanted = startable([...before, ...nameOf(element), ...own.filter(isVersion)], "the");
      let words = wanted;
      for (let n = 2; taken.has(words.join("")); n++) words = [...wanted, `${n}`];
      taken.add(words.join(""));
      names.set(element, words);
    }
  }
  return names;
}
