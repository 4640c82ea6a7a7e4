// The result of a run. `--json` prints this as it is, so its fields are a promise to users.

export const statuses = [
  "passed",
  "failed",
  "unexpected-pass",
  "known-failing",
  "unsupported",
] as const;

/** `failed` and `unexpected-pass` fail the suite. */
export type Status = (typeof statuses)[number];

export interface Report {
  format: 1;
  client: { name: string; version: string; limits: string[] };
  durationMs: number;
  results: Result[];
}

/** One case, over one protocol and codec. */
export interface Result {
  case: string;
  rules: string[];
  /** The case shows where its rules stop. */
  boundary: boolean;
  /** Such as "grpc-web/json". */
  variant: string;
  file: string;
  line: number;
  status: Status;
  /** For an unsupported run, what the driver lacks. */
  lacks?: string;
  durationMs: number;
  problems: Problem[];
  /** Empty unless there are problems. */
  timeline: TimelineEntry[];
}

/** A difference between a case and what happened. */
export interface Problem {
  /** What was looked at, such as "attempt 2: header authorization". */
  subject: string;
  expected: string;
  actual: string;
}

export interface TimelineEntry {
  /** From the first event. */
  ms: number;
  text: string;
}

export function isBad({ status }: Result): boolean {
  return status === "failed" || status === "unexpected-pass";
}

export function countByStatus(results: readonly Result[]): Record<Status, number> {
  const counts = Object.fromEntries(statuses.map((status) => [status, 0])) as Record<
    Status,
    number
  >;
  for (const { status } of results) counts[status]++;
  return counts;
}
