// How reports spell values.
import { Code } from "../../gen/protokeel/v1/options_pb.js";

export function duration(ms: number): string {
  return ms > 0 && ms % 1000 === 0 ? `${ms / 1000} s` : `${ms} ms`;
}

/** Codes under gRPC's names, such as "UNAVAILABLE". */
export function codeNames(codes: readonly number[]): string[] {
  return codes.map((code) => Code[code] as string);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Ends each line, and escapes whatever in it could break it in two or steer a terminal. */
export function terminalText(lines: string[]): string {
  const escaped = (char: string): string =>
    `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return lines
    .map((line) => `${line.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, escaped)}\n`)
    .join("");
}
