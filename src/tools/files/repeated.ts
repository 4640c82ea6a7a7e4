/** The warning for a setting that takes one value and was given several. It shows none, since one may be a secret. */
export function onlyLastCounts(name: string): string {
  return `warning: ${name} is given more than once, and only its last value counts`;
}
