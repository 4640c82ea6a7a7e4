/** Why an action's signal aborted. It is no failure, so nothing is reported but the exit status. */
export class Interruption extends Error {
  override name = "Interruption";

  /** @param status 0 if the reader of the output has gone, and otherwise 128 and the signal's number */
  constructor(readonly status: number) {
    super(status === 0 ? "the output was closed" : "interrupted");
  }
}
