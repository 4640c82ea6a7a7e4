// Gives damaged replies to several runtimes, and finds where they disagree or succeed wrongly.
import { create, equals, fromBinary } from "@bufbuild/protobuf";
import { CaseSchema, Fault } from "../../../gen/protokeel/conformance/v1/case_pb.js";
import { Codec, type Hello, Protocol } from "../../../gen/protokeel/conformance/v1/driver_pb.js";
import { NoteSchema } from "../../../gen/protokeel/conformance/v1/service_pb.js";
import { Code } from "../../../gen/protokeel/v1/options_pb.js";
import { startStage } from "../../../src/tools/scripted-server/stage.js";
import { httpName, variantName } from "../../../src/tools/suite/contract.js";
import { Driver } from "../../../src/tools/suite/runner/driver.js";
import { featuresOf } from "../../../src/tools/suite/runner/plan.js";
import { play } from "../../../src/tools/suite/runner/play.js";
import { damage } from "./damages.js";
import { diceOf } from "./dice.js";
import { type Draft, toRaw, validReply } from "./draft.js";
import { type RuntimeName, runtimes } from "./runtimes.js";

/** Before a break, for a client to read what has come. */
const pausesMs = { usual: 100, patient: 2500 };

interface Runtime {
  name: RuntimeName;
  driver: Driver;
  hello: Hello;
}

export interface Finding {
  /** Repeats it, as `--seed N --count 1`. */
  seed: number;
  problem: "wrong success" | "disagreement" | "stall";
  reply: string;
  /** The runtimes that came to each result. */
  results: Record<string, string[]>;
}

/** The first attempt gets the damaged reply, and a second one gets a good reply. */
function caseOf(draft: Draft, pauseMs: number) {
  const raw = toRaw(draft);
  return create(CaseSchema, {
    client: { retry: { initialBackoffMs: 1 } },
    calls: [{ method: draft.method, requests: [{}] }],
    attempts: [
      {
        reply: {
          pauseMs: raw.fault || raw.cutBytes ? pauseMs : 0,
          end: { case: "raw", value: raw },
        },
      },
      { optional: true },
    ],
  });
}

/** Python's HTTP client takes a reset with NO_ERROR for the reply's end. docs/python.md lists where that shows. */
function hasResetHiddenFromPython(draft: Draft) {
  const { body, cutBytes, fault } = toRaw(draft);
  const { protocol, codec } = draft.variant;
  const isAfterStatusInHead =
    cutBytes === body[0].content.value.length &&
    draft.headers.some(([name]) => name === "grpc-status");
  const isInStreamsJsonError =
    protocol === Protocol.CONNECT &&
    codec === Codec.JSON &&
    !draft.isBare &&
    draft.httpStatus !== 200;
  return fault === Fault.RST_NO_ERROR && (isAfterStatusInHead || isInStreamsJsonError);
}

function canTake({ name, hello }: Runtime, draft: Draft) {
  const { protocol, httpVersion } = draft.variant;
  const hasSockets = runtimes[name].hasSockets && protocol !== Protocol.REST;
  return (
    hello.protocols.includes(protocol) &&
    hello.httpVersions.includes(httpVersion) &&
    !(name.startsWith("python") && hasResetHiddenFromPython(draft)) &&
    (hasSockets || !draft.needsSockets) &&
    [...featuresOf(caseOf(draft, 0))].every((feature) => hello.features.includes(feature))
  );
}

async function resultOf({ name, driver }: Runtime, draft: Draft, pauseMs: number) {
  const spec = caseOf(draft, pauseMs);
  const stage = await startStage(spec, draft.variant);
  const { calls, seen } = await play(driver, stage, spec, draft.variant, 60_000).finally(
    stage.close,
  );
  if (stage.error()) throw stage.error();
  const report = calls[0]?.end?.report;
  if (!report) return { name, text: "no end", problem: "stall" as const };

  const { error, responses } = report;
  const attempts = seen.attempts.length;
  const isWhole =
    responses.length === draft.notes.length &&
    responses.every((bytes, i) =>
      equals(NoteSchema, fromBinary(NoteSchema, bytes), draft.notes[i]),
    );
  const isWrong = !error && attempts === 1 && !(draft.maySucceed && isWhole);
  const outcome = error ? `${Code[error.code]} (${error.kind})` : "success";
  return {
    name,
    text: `${outcome}; messages: ${responses.length}; attempts: ${attempts}`,
    problem: isWrong ? ("wrong success" as const) : undefined,
  };
}

async function trial(all: Runtime[], seed: number, pauseMs: number) {
  const dice = diceOf(seed);
  const draft = validReply(dice);
  const meant = `messages: ${draft.notes.length}, ${draft.maySucceed ? "OK" : "failure"}`;
  const damages = damage(draft, dice);
  const takers = all.filter((runtime) => canTake(runtime, draft));
  const each = await Promise.all(takers.map((runtime) => resultOf(runtime, draft, pauseMs)));
  const results: Finding["results"] = {};
  for (const { name, text } of each) results[text] = [...(results[text] ?? []), name];
  const isSplit = Object.keys(results).length > 1;
  const problem = each.find((one) => one.problem)?.problem ?? (isSplit && "disagreement");
  const { method, variant } = draft;
  const where = `${method} over ${variantName(variant)}, HTTP/${httpName(variant.httpVersion)}`;
  const reply = `${where} (${meant}): ${damages.join("; ") || "no damage"}`;
  return { results, finding: problem ? { seed, problem, reply, results } : undefined };
}

async function inTurns<T>(items: T[], atOnce: number, work: (item: T) => Promise<void>) {
  const queue = items.values();
  const worker = async () => {
    for (const item of queue) await work(item);
  };
  await Promise.all(Array.from({ length: atOnce }, worker));
}

/** Tries the replies of `count` seeds, from `seed` on. */
export async function compare(names: RuntimeName[], seed: number, count: number) {
  const all: Runtime[] = [];
  const drivers: Driver[] = [];
  const findings: Finding[] = [];
  /** How many calls came to each result. */
  const tally = new Map<string, number>();
  try {
    for (const name of names) {
      const driver = new Driver({
        command: await runtimes[name].command(),
        answerTimeoutMs: 120_000,
      });
      drivers.push(driver);
      all.push({ name, driver, hello: await driver.hello() });
    }
    const doubtful: number[] = [];
    const seeds = Array.from({ length: count }, (_, i) => seed + i);
    await inTurns(seeds, 8, async (one) => {
      const { results, finding } = await trial(all, one, pausesMs.usual);
      for (const [text, { length }] of Object.entries(results))
        tally.set(text, (tally.get(text) ?? 0) + length);
      if (finding?.problem === "disagreement") doubtful.push(one);
      else if (finding) findings.push(finding);
    });
    // A busy runtime may lose unread messages to a break, and then rightly retry.
    await inTurns(doubtful, 8, async (one) => {
      const { finding } = await trial(all, one, pausesMs.patient);
      if (finding) findings.push(finding);
    });
  } finally {
    await Promise.all(drivers.map((driver) => driver.stop()));
  }
  return { findings: findings.sort((a, b) => a.seed - b.seed), tally };
}

export function describeFinding({ seed, problem, reply, results }: Finding) {
  const lines = Object.entries(results).map(([text, names]) => `  ${names.join(", ")}: ${text}`);
  return [`seed ${seed}, ${problem}: ${reply}`, ...lines].join("\n");
}
