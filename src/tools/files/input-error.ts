import { fileProblem } from "../../features/oauth/stores/file-problem.js";

/** Something that the user gave is wrong. A command prints the message and exits with 2. */
export class InputError extends Error {
  override name = "InputError";

  /** An error at a line of a file, in the form that editors link to. */
  static at(file: string, line: number, problem: string): InputError {
    return new InputError(`${file}:${line}: ${problem}`);
  }

  /** An error from the file system, in plain words. */
  static ofFile(file: string, problem: string, cause: unknown): InputError {
    return new InputError(fileProblem(file, problem, cause), { cause });
  }
}

/** A flag has a bad value. The buf plugin uses the parts to name its own option instead. */
export class FlagError extends InputError {
  /**
   * @param flag such as `--go-module`
   * @param problem the rest of the sentence
   */
  constructor(
    readonly flag: string,
    readonly problem: string,
  ) {
    super(`${flag} ${problem}`);
  }
}
