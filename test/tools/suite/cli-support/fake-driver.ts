// A driver with no SDK: it reports success for each call, unless its argument tells it to misbehave.
import { spawn } from "node:child_process";
import { appendFileSync, closeSync } from "node:fs";
import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { CommandSchema, ReportSchema } from "../../../../gen/protokeel/conformance/v1/driver_pb.js";
import { frame, readFrames } from "../../../../src/tools/suite/framing.js";

type Step = "start" | "openClient" | "startCall" | "closeClient" | "end";

export interface Quirks extends Partial<Record<Step, keyof typeof faults>> {
  /** Fields of its Hello. */
  hello?: object;
  /** Every call fails with this message. */
  error?: string;
  /** Goes to standard error at the start. */
  log?: string;
  /** It has a child, and neither ends on SIGTERM or by itself. */
  stubborn?: boolean;
}

const quirks: Quirks = JSON.parse(process.argv[2]);
const send = (kind, value) =>
  process.stdout.write(
    frame(toBinary(ReportSchema, create(ReportSchema, { report: { case: kind, value } }))),
  );
const stay = () => setInterval(() => {}, 1000);

/** What it does in place of a step. */
const faults = {
  crash() {
    throw new Error("the SDK blew up");
  },
  kill: () => process.kill(process.pid, "SIGKILL"),
  exit: () => process.exit(0),
  silence: stay,
  text: () => process.stdout.write("Listening on port 80\n"),
  badFrame: () => process.stdout.write(frame(Buffer.from([0xff, 0xff, 0xff]))),
  halfFrame: () => process.stdout.write(Buffer.from([0, 0, 0, 9, 1]), () => process.exit(0)),
  emptyFrame: () => process.stdout.write(frame(Buffer.alloc(0))),
  unasked: () => send("callEnded", { callId: 999 }),
  closeOutput: () => closeSync(1),
};

function step(name: Step, usual = () => {}) {
  appendFileSync("steps", `${name}\n`);
  (faults[quirks[name]] ?? usual)();
}

appendFileSync("pids", `${process.pid}\n`);
if (quirks.stubborn) {
  process.on("SIGTERM", () => {});
  stay();
  // It keeps the driver's output open, as a real child would.
  const child = spawn("sh", ["-c", "trap '' TERM; exec sleep 600"], { stdio: "inherit" });
  appendFileSync("pids", `${child.pid}\n`);
}
if (quirks.log) process.stderr.write(quirks.log);

const hello = { name: "fake", version: "1", protocols: [1], codecs: [1], httpVersions: [1] };
step("start", () => send("hello", { ...hello, ...quirks.hello }));
for await (const bytes of readFrames(process.stdin)) {
  const { case: kind, value } = fromBinary(CommandSchema, bytes).command;
  const error = quirks.error === undefined ? undefined : { message: quirks.error };
  if (kind === "openClient") step(kind, () => send("clientOpened", { clientId: value.clientId }));
  if (kind === "startCall") step(kind, () => send("callEnded", { callId: value.callId, error }));
  if (kind === "closeClient") step(kind, () => send("clientClosed", { clientId: value.clientId }));
}
step("end");
