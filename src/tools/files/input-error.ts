import { messageOf } from "../../core/errors/failure.js";

const systemWords: Record<string, string> = {
  EACCES: "permission is denied",
  EEXIST: "a part of its path is not a folder",
  EISDIR: "it is a folder",
  ENOENT: "there is no such file",
  ENOTDIR: "a part of its path is not a folder",
};

/** Something that the user gave is wrong. A command prints the message and exits with 2. */
export class InputError extends Error {
  override name = "InputError";

  /** An error at a line of a file, in the form that editors link to. */
  static at(file: string, line: number, problem: string): InputError {
    return new InputError(`${file}:${line}: ${problem}`);
  }

  /** An error from the file system, in plain words. */
  static ofFile(file: string, problem: string, cause: unknown): InputError {
    const why = systemWords[Object(cause).code] ?? messageOf(cause);
    return new InputError(`${file}: ${problem}: ${why}`, { cause });
  }
}
