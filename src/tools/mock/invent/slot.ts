import type { Rules } from "./annotations.js";
import type { Dice } from "./dice.js";

/** What a value is for. */
export interface Slot {
  /** The field's name, in snake case. */
  name: string;
  rules: Rules;
  format?: string;
  dice: Dice;
}
