/** The number of insertions, deletions and changes between two words. */
function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, i) => i);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const [diagonal, above, left] = [row[j], row[j + 1], next[j]] as [number, number, number];
      next.push(Math.min(diagonal + (a[i] === b[j] ? 0 : 1), above + 1, left + 1));
    }
    row = next;
  }
  return row[b.length] as number;
}

/** The end of a message that suggests the name nearest to a misspelt one, if any is near. */
export function didYouMean(given: string, names: Iterable<string>): string {
  const wanted = given.slice(0, 200).toLowerCase();
  let best = "";
  let least = Math.max(2, wanted.length / 3) + 0.5;
  for (const name of names) {
    const lower = name.toLowerCase();
    // A name that only lacks its package is nearer than any misspelling.
    const far =
      /[./]$/.test(lower.slice(0, -wanted.length)) && lower.endsWith(wanted)
        ? 0.5
        : distance(wanted, lower);
    if (far < least) {
      best = name;
      least = far;
    }
  }
  return best && `; did you mean ${best}?`;
}
