import { propertyOf } from "../../../core/base/guards.js";
import { messageOf } from "../../../core/errors/failure.js";

const systemWords: Record<string, string> = {
  EACCES: "permission is denied",
  EEXIST: "a part of its path is not a folder",
  EISDIR: "it is a folder",
  ENOENT: "there is no such file",
  ENOTDIR: "a part of its path is not a folder",
};

/** An error from the file system in plain words, such as "a.json: cannot be read: it is a folder". */
export function fileProblem(file: string, problem: string, cause: unknown): string {
  const why = systemWords[`${propertyOf(cause, "code")}`] ?? messageOf(cause);
  return `${file}: ${problem}: ${why}`;
}
