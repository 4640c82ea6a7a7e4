import { type SharedWork, shareWork } from "../../../core/base/shared-work.js";

interface Turn {
  over: SharedWork<void>;
  /** The turn before this one, until this one starts. */
  before?: Turn;
}

/** Waits for a turn to end. One that is lost may still have been waiting for an earlier one. */
async function after(turn?: Turn): Promise<void> {
  await turn?.over.wait(() => after(turn.before));
}

/** Makes a function that runs the work for each key one at a time, in order. */
export function takingTurns(): <T>(key: string, work: () => Promise<T>) => Promise<T> {
  const latest = new Map<string, Turn>();
  return (key, work) => {
    const before = latest.get(key);
    const result = after(before).then(() => {
      turn.before = undefined;
      return work();
    });
    const leave = (): void => {
      if (latest.get(key) === turn) latest.delete(key);
    };
    const turn: Turn = { over: shareWork(result.then(leave, leave)), before };
    latest.set(key, turn);
    return result;
  };
}
