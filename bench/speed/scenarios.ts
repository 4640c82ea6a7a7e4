/** The items in a list. */
export const listLength = 158;

/** What a client is asked to do. It comes to a worker as one line of JSON. */
export interface Job {
  /** For "watch", a call is one stream of `count` messages. */
  method: "get" | "list" | "watch";
  /** How many calls, or for "watch" messages. */
  count: number;
  /** How many calls are in flight at once. */
  width: number;
}

/** A worker's answer, also a line of JSON. */
export interface Timing {
  seconds: number;
  /** The worker's own, in all its threads. */
  cpuSeconds: number;
  /** Of single calls. 0 for "watch". */
  p99Ms: number;
}

export interface Scenario extends Omit<Job, "count"> {
  title: string;
  /** The calls or messages before anything is measured. */
  warmUp: number;
}

// The small calls come first, and warm up all that the others share with them.
export const scenarios: Scenario[] = [
  { title: "93 B, 64 at once", method: "get", width: 64, warmUp: 12_000 },
  { title: "93 B, one at a time", method: "get", width: 1, warmUp: 1000 },
  { title: "15 kB list, 64 at once", method: "list", width: 64, warmUp: 1000 },
  { title: "stream", method: "watch", width: 1, warmUp: 50_000 },
];

/** For clients that each have a width of their own. A round has at least twice this many calls, so that the widest fills up. */
export const crowd: Scenario = { title: "93 B", method: "get", width: 10_000, warmUp: 12_000 };
