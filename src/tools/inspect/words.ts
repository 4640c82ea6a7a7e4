// How reports spell values.
import { Code } from "../../../gen/protokeel/v1/options_pb.js";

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
