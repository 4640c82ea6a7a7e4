import { seededRandom } from "../../support/random.js";

export function diceOf(seed: number) {
  const random = seededRandom(seed);
  // The first numbers of neighbouring seeds are close to each other.
  for (let i = 0; i < 3; i++) random();
  const below = (limit: number) => Math.floor(random() * limit);
  return {
    below,
    pick: <T>(items: readonly T[]): T => items[below(items.length)],
    chance: (probability: number) => random() < probability,
  };
}

export type Dice = ReturnType<typeof diceOf>;
