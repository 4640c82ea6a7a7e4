import { isAbsolute } from "node:path";

/** Whether a path leads only downwards from the folder that it is joined to: no step is empty, "." or "..". */
export function isDownwardPath(path: string): boolean {
  return !isAbsolute(path) && path.split(/[\\/]/).every((step) => !["", ".", ".."].includes(step));
}
