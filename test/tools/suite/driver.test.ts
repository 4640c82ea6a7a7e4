// A driver that goes wrong gets a clear failure, and leaves no process behind.
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { frame, readFrames } from "../../../src/tools/suite/framing.js";
import { folderWith } from "../../support/folder.js";
import { useCommand } from "./cli-support/command.js";

const { run, start, own, fakeDriver } = useCommand();
const patiently = { timeout: 25_000 };

function isRunning(pid: number) {
  try {
    process.kill(pid, 0);
    // In a container, nothing may collect an orphan that has ended.
    return process.platform !== "linux" || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

async function expectAllGone(read, count: number) {
  const pids = read("pids").trim().split("\n").map(Number);
  expect(pids).toHaveLength(count);
  await expect.poll(() => pids.filter(isRunning), patiently).toEqual([]);
}

describe("a driver that cannot start fails the run with the cause", () => {
  test.each([
    ["no-such-driver", "there is no such program"],
    ["cases.yaml/driver", "there is no such program"],
    [
      "node driver.js",
      "there is no such program; do not put it and its arguments in one pair of quotes",
    ],
    ["./cases.yaml", "it is not executable"],
    ["cases.yaml", "it is not on PATH; write ./cases.yaml"],
    ["./", "it is a folder"],
  ])("%s", async (program, why) => {
    expect(await run([...own, "--", program])).toMatchObject({
      status: 1,
      stderr: `protokeel: the driver (${program}) cannot be started: ${why}\n`,
    });
  });

  test("a script that was saved with CRLF", async () => {
    const script = join(folderWith({ driver: "#!/bin/sh\r\n" }), "driver");
    chmodSync(script, 0o755);
    const { status, stderr } = await run([...own, "--", script]);
    expect(stderr).toContain("that line ends in CRLF");
    expect(status).toBe(1);
  });
});

describe("a driver that breaks fails the run with the cause, and is ended", () => {
  // With these limits, a test times out if the runner waits for one of them.
  const noTimeouts = ["--driver-timeout", "600", "--case-timeout", "600"];
  const junk = "wrote something other than a report to standard output";
  test.each([
    [{ start: "crash" }, /exited early, with status 1\nIts standard error ends:.*the SDK blew up/s],
    [{ startCall: "crash" }, /exited early, with status 1.*the SDK blew up/s],
    [{ startCall: "kill" }, "was killed by SIGKILL"],
    [{ start: "exit" }, "exited early, with status 0"],
    [{ closeClient: "exit" }, "exited early, with status 0"],
    [{ start: "halfFrame" }, "exited early, with status 0"],
    [{ start: "text" }, `${junk}: "Listening on port 80\\n"`],
    [{ startCall: "text" }, `${junk}: "Listening on port 80\\n`],
    [{ startCall: "badFrame" }, junk],
    [{ startCall: "emptyFrame" }, "sent a report that was not asked for: an empty one"],
    [{ startCall: "unasked" }, "sent a report that was not asked for: callEnded 999"],
    [{ start: "closeOutput" }, "closed its standard output"],
    [{ hello: { name: "" } }, "sent a Hello with no name"],
    [{ hello: { codecs: [] } }, "sent a Hello with no codecs"],
    [{ hello: { protocols: [0] } }, "sent a Hello with no protocols"],
  ])("%j", async (quirks, message) => {
    const { status, stdout, stderr, read } = await run([
      ...own,
      ...noTimeouts,
      ...fakeDriver(quirks),
    ]);
    expect(stderr).toMatch(message);
    expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
    await expectAllGone(read, 1);
  });
});

test("a crash names the case that was running", async () => {
  const { stderr } = await run([...own, "--jobs", "1", ...fakeDriver({ startCall: "crash" })]);
  expect(stderr).toMatch(/It was running "a call succeeds @ connect\/proto"\n$/);
});

describe("a driver that hangs fails the run", () => {
  test("before Hello", async () => {
    const { status, stderr } = await run([...own, "--driver-timeout", "0.1", "--", "sleep", "600"]);
    expect(stderr).toContain("did not say hello within 0.1 s");
    expect(status).toBe(1);
  });

  test("after Hello", async () => {
    // The limit also covers the start, so this Hello comes from a program that starts at once.
    const hello = frame(Buffer.from("0a0c0a01661a01012201012a0101", "hex"));
    const driver = ["--", "sh", "-c", "echo $$ > pids; cat hello; exec sleep 600"];
    const { status, stderr, read } = await run([...own, "--driver-timeout", "3", ...driver], {
      hello,
    });
    expect(stderr).toContain("did not answer OpenClient within 3 s");
    expect(status).toBe(1);
    await expectAllGone(read, 1);
  });

  test("in every call", async () => {
    const driver = fakeDriver({ startCall: "silence" });
    const { status, stderr, read } = await run([...own, "--case-timeout", "0.1", ...driver]);
    expect(stderr).toContain("has hung: no call has ended in 0.1 s, even when cancelled");
    expect(status).toBe(1);
    await expectAllGone(read, 1);
  });
});

test("a driver is let exit by itself when the run is over", async () => {
  const { read } = await run([...own, ...fakeDriver()]);
  expect(read("steps")).toMatch(/closeClient\nend\n$/);
});

describe("a driver and its child that ignore SIGTERM are ended", () => {
  test.each([
    ["after a run that passes", {}, 0],
    ["after the driver prints junk", { startCall: "text" }, 1],
    ["after the driver crashes", { startCall: "crash" }, 1],
  ])("%s", async (_, quirks, expected) => {
    const driver = fakeDriver({ stubborn: true, ...quirks });
    const { status, read } = await run([...own, "--rule", "X1", ...driver]);
    expect(status).toBe(expected);
    await expectAllGone(read, 2);
  });

  test.each(["SIGINT", "SIGTERM", "SIGHUP"])("when the runner gets %s", async (signal) => {
    const driver = fakeDriver({ stubborn: true, startCall: "silence" });
    const { child, read, ended } = start([...own, ...driver]);
    await expect.poll(() => read("steps"), patiently).toContain("startCall");
    child.kill(signal);
    expect(await ended).toMatchObject({ signal });
    await expectAllGone(read, 2);
  });
});

test("frames are read the same wherever the stream is cut", async () => {
  const messages = ["one", "", "x".repeat(300)];
  const bytes = Buffer.concat(messages.map((text) => frame(Buffer.from(text))));
  for (let size = 1; size <= bytes.length; size++) {
    async function* chunks() {
      for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
    }
    const read = [];
    for await (const message of readFrames(chunks())) read.push(`${message}`);
    expect(read).toEqual(messages);
  }
});
