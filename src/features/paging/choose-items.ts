// Decides which list or map of a response holds the items (L3). `PageItem` has the same rules as a type.
import type { DescField, DescMethod } from "@bufbuild/protobuf";

/** A side list tells of trouble with the items. Its name starts or ends with one of these, or its plural. */
const sideStarts = [
  "Unreachable",
  "Unavailable",
  "Unprocessed",
  "Failed",
  "Skipped",
  "Missing",
  "Invalid",
  "NotFound",
] as const;
const sideEnds = [
  "Unreachable",
  "NotFound",
  "Failure",
  "Error",
  "ErrorDetail",
  "ErrorMessage",
  "Warning",
  "WarningMessage",
] as const;
/** Names that mean the items in any method. */
const itemNames = ["items", "results", "rows"] as const;

export type SideStart = (typeof sideStarts)[number];
export type SideEnd = (typeof sideEnds)[number];
export type ItemName = (typeof itemNames)[number];

export interface ItemsChoice {
  /** Unset if no field is a safe choice. */
  items?: DescField;
  /** Why the choice is unclear, if it is. */
  doubt?: string;
}

export function isCollection({ fieldKind }: DescField): boolean {
  return fieldKind === "list" || fieldKind === "map";
}

function capitalized({ localName }: DescField): string {
  return localName.charAt(0).toUpperCase() + localName.slice(1);
}

/** The names that say what a method lists. "ListBooksByAuthorResponse" gives "ListBooks". */
function titlesOf({ name, output }: DescMethod): string[] {
  return [name, output.name].map((title) =>
    title.replace(/(?<=.)(By|For|From|In|Of|With)[A-Z].*|(Response|Reply)$/, ""),
  );
}

/** Whether a field is about trouble that the method does not ask for, as `ListErrors` does. */
export function isSideList(method: DescMethod, field: DescField): boolean {
  const name = capitalized(field);
  const words = [
    ...sideStarts.filter((word) => new RegExp(`^${word}s?(?![a-z])`).test(name)),
    ...sideEnds.filter((word) => new RegExp(`${word}s?$`).test(name)),
    ...(field.message?.typeName === "google.rpc.Status" ? ["Error", "Status"] : []),
  ];
  const isAskedFor = titlesOf(method).some((title) => words.some((word) => title.includes(word)));
  return isCollection(field) && words.length > 0 && !isAskedFor;
}

/** The lower, the likelier to be the items: lists before maps, and then messages before scalars. */
function rank({ fieldKind, message }: DescField): number {
  if (fieldKind === "list") return message ? 0 : 1;
  return message ? 2 : 3;
}

/** The fields that their names point to: best by the method's own words, and else by their type or a usual name. */
function namedAsItems(method: DescMethod, fields: DescField[]): DescField[] {
  const endsTitle = (end: string): boolean => titlesOf(method).some((title) => title.endsWith(end));
  const exact = fields.filter((field) => endsTitle(capitalized(field)));
  if (exact.length > 0) return exact;
  return fields.filter(
    ({ localName, fieldKind, message }) =>
      itemNames.some((name) => name === localName) ||
      (fieldKind === "list" && message && endsTitle(`${message.name}s`)),
  );
}

function namesOf(fields: DescField[]): string {
  return fields.map(({ name }) => name).join(" or ");
}

/** A map that describes a response, unless the method is named for it. */
function isDescription(method: DescMethod, field: DescField): boolean {
  const isUsual = field.fieldKind === "map" && /^(labels|annotations|metadata)$/.test(field.name);
  return isUsual && namedAsItems(method, [field]).length === 0;
}

export function chooseItems(method: DescMethod): ItemsChoice {
  const all = method.output.fields.filter(isCollection);
  const eligible = all.filter(
    (field) => !isSideList(method, field) && !isDescription(method, field),
  );
  const current = eligible.filter(({ deprecated }) => !deprecated);
  const candidates = current.length > 0 ? current : eligible;
  const named = namedAsItems(method, candidates);
  const finalists = named.length > 0 ? named : candidates;
  const best = Math.min(...finalists.map(rank));
  const [items, ...equals] = finalists.filter((field) => rank(field) === best);
  if (!items) return all.length > 0 ? { doubt: `${namesOf(all)} is only a side list` } : {};

  // AIP-4233 gives up here too.
  const lower = equals.find(({ number }) => number < items.number);
  if (lower)
    return { doubt: `${items.name} is the first list, but ${lower.name} has a lower number` };

  const earlier = candidates.slice(0, candidates.indexOf(items));
  const guess = (others: DescField[]): ItemsChoice =>
    others.length > 0 ? { items, doubt: `the items may be ${namesOf(others)}` } : { items };
  // Other tools take the first list or map of messages.
  if (named.length > 0) return guess([...earlier.filter(({ message }) => message), ...equals]);

  // With no name to go by, two kinds of field have as good a claim: a deprecated one that nothing
  // of its rank replaces, and a map of messages that comes before a list of scalars.
  const claims = eligible.filter(
    (field) => rank(field) < best || (!items.message && field.message && earlier.includes(field)),
  );
  if (claims.length > 0) return { doubt: `the items may be ${namesOf([...claims, items])}` };
  return guess([...namedAsItems(method, eligible), ...earlier, ...equals]);
}
