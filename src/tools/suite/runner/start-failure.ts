import { statSync } from "node:fs";

function kindOf(path: string): "file" | "folder" | undefined {
  try {
    return statSync(path).isDirectory() ? "folder" : "file";
  } catch {
    return undefined;
  }
}

/** Why a program could not be started. The system has one code for several mistakes. */
export function whyNotStarted(program: string, { code, message }: NodeJS.ErrnoException): string {
  const kind = kindOf(program);
  if (kind === "folder") return "it is a folder";
  if (code === "EACCES") return "it is not executable";
  if (code !== "ENOENT" && code !== "ENOTDIR") return message;
  if (kind === "file") {
    return program.includes("/")
      ? "the interpreter on its #! line is missing, or that line ends in CRLF"
      : `it is not on PATH; write ./${program}`;
  }
  const hint = /\s/.test(program) ? "; do not put it and its arguments in one pair of quotes" : "";
  return `there is no such program${hint}`;
}
