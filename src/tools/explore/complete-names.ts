// Completes the names of an API's services, methods and types.
import { fullName, type Named, serviceTiers, spellings } from "../schema/names.js";
import type { Inputs } from "../schema/source-location.js";
import { describable } from "./describe.js";

/** What could take the place of `stem`, the end of a line. */
export interface Offer {
  stem: string;
  candidates: string[];
  /** The stem is the start of a path. */
  isPath?: boolean;
}

/** The spellings that mean one thing alone. */
function clearSpellings(all: Named[]): string[] {
  const counts = new Map<string, number>();
  for (const text of all.flatMap((named) => [...new Set(spellings(named))]))
    counts.set(text, (counts.get(text) ?? 0) + 1);
  return [...counts].filter(([, count]) => count === 1).map(([text]) => text);
}

type Kind = "service" | "method" | "name";

/** The API's own, and then all, with what it only imports. */
function tiersOf(inputs: Inputs, kind: Kind): Named[][] {
  if (kind !== "name")
    return serviceTiers(inputs).map((tier) =>
      kind === "method" ? tier.flatMap((s) => s.methods) : tier,
    );
  const tiers = describable(inputs);
  return [tiers.slice(0, 3).flat(), tiers.slice(3).flat()];
}

/** Short names if any fits, and otherwise those with their package. Methods are offered a service at a time. */
export function completeNames(inputs: Inputs, kind: Kind, stem: string): string[] {
  for (const tier of tiersOf(inputs, kind)) {
    const full = new Set(tier.map(fullName));
    const short = clearSpellings(tier).filter((text) => !full.has(text) || !text.includes("."));
    // With nothing typed, a method or a type by itself would bury the services.
    const starts = stem || kind === "service" ? short : short.filter((text) => text.includes("/"));
    for (const texts of [starts, [...full]]) {
      const fitting = texts.filter((text) => text.startsWith(stem));
      if (fitting.length === 0) continue;
      const cut = (text: string): string =>
        text.includes("/") && !stem.includes("/") ? text.replace(/\/.*/, "/") : `${text} `;
      const offered = new Set(fitting.map(cut));
      // "Service" beside "Service/" would be two offers for one name.
      return [...offered].filter(
        (text) => !offered.has(text.replace(/ $/, "/")) || text.endsWith("/"),
      );
    }
  }
  return [];
}
