// The flags, output and exit status of `protokeel conformance`.
import { describe, expect, test } from "vitest";
import { twoCases, useCommand } from "./cli-support/command.js";

const { run, start, own, fakeDriver, realDriver } = useCommand();
const oneCase = (name: string, more = "calls: { method: Read }") =>
  `format: 1\ncases:\n  - name: ${name}\n    rules: Z1\n    ${more}\n`;
const everyVariant = { hello: { protocols: [1, 2, 3], codecs: [1, 2], httpVersions: [1, 2] } };
const resultsOf = ({ stdout }) => JSON.parse(stdout).results;

test("a run that passes exits with 0, with its total on standard output and progress apart", async () => {
  expect(await run([...own, "--rule", "X1", ...fakeDriver()])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^fake 1: 1 passed, 0 failed \([\d.]+ s\)\n$/),
    stderr: "1/1: 1 passed, 0 failed\n",
  });
});

test("a failure exits with 1 and shows its place, expected against actual, and the timeline", async () => {
  const file = oneCase(
    "one write",
    "calls: { method: Write }\n    attempts: { reply: { status: { code: aborted } } }",
  );
  const { status, stdout } = await run([...own, ...realDriver], { "cases.yaml": file });
  expect(stdout).toMatch(
    /^FAIL \[Z1\] one write\n +cases.yaml:3\n +over connect\/proto, connect\/json, /,
  );
  expect(stdout).toMatch(/call 1 \(Write\): result\n +expected: success\n +actual: +the error/);
  expect(stdout).toMatch(/timeline\n.*call 1 starts.*\n.*attempt 1 arrives.*\n.*attempt 1 gets/);
  expect(status).toBe(1);
});

describe("bad usage exits with 2 and names the mistake, before the driver starts", () => {
  test.each([
    ["--frob", "unknown option '--frob'"],
    ["node --import tsx", "The driver and its own flags go after --"],
    ["--jobs 0", "Use a whole number from 1 to 999"],
    ["--case-timeout soon", "Use a number of seconds"],
    ["--driver-timeout -1", "Use a number of seconds"],
    ["--protocol http", "Use connect, grpc, grpc-web"],
    ["--codec xml", "Use proto, json"],
    ["--rule X1,X9", 'no case fits --rule "X9"'],
    ["--name nothing", 'no case fits --name "nothing";'],
    ["--rule X1 --name fails", 'no case fits --name "fails" and --rule'],
    ["--cases gone", "gone: there is no such file or folder"],
    ["--cases notes", "notes: this folder has no .yaml file"],
    ["--cases notes/a.txt", "notes/a.txt:1: format:"],
    ["--known-failing gone", "gone: cannot be read: there is no such file"],
    ["--junit notes", "notes: cannot be written: it is a folder"],
    ["--html notes/a.txt/page", "cannot be written: a part of its path is not a folder"],
    ["--compare notes/a.txt --html page", "notes/a.txt: this is not a report from --json"],
  ])("%s", async (flags, message) => {
    const args = [...own, ...flags.split(" "), ...fakeDriver()];
    const { status, stdout, stderr, read } = await run(args, { "notes/a.txt": "a note" });
    expect(stderr).toContain(message);
    expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
    expect(() => read("steps")).toThrow("ENOENT");
  });

  test.each([
    [own, "name the driver after --"],
    [[...own, "--", ""], "name the driver after --"],
    [["--no-built-in", "--list"], "--no-built-in leaves no cases"],
  ])("%j", async (args, message) => {
    expect(await run(args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });
});

test("--help exits with 0", async () => {
  const usage = expect.stringContaining("protokeel conformance [options] [DRIVER...]");
  expect(await run(["--help"])).toMatchObject({ status: 0, stdout: usage });
});

describe("choosing cases", () => {
  const listed = async (args: string[], files = {}) =>
    JSON.parse((await run([...args, "--list", "--json"], files)).stdout).map((entry) => entry.case);

  test("--list prints the rules and name of each case, and needs no driver", async () => {
    expect(await run([...own, "--list"])).toMatchObject({
      status: 0,
      stdout: "X1       a call succeeds\nX2 Y1    a call fails\n",
    });
  });

  test.each([
    ["--rule y1", ["a call fails"]],
    ["--rule X1,Y1", ["a call succeeds", "a call fails"]],
    ["--rule Y*", ["a call fails"]],
    ["--name SUCC", ["a call succeeds"]],
    ["--name call*ils", ["a call fails"]],
    ["--name succ --name fail", ["a call succeeds", "a call fails"]],
    ["--rule X2 --name call", ["a call fails"]],
  ])("%s", async (flags, names) => {
    expect(await listed([...own, ...flags.split(" ")])).toEqual(names);
  });

  test("--cases adds to the built-in cases", async () => {
    const builtIn = await listed([]);
    expect(builtIn.length).toBeGreaterThan(100);
    expect(await listed(["--cases", "cases.yaml"])).toEqual([
      ...builtIn,
      "a call succeeds",
      "a call fails",
    ]);
  });

  test("--cases takes the YAML files below a folder, except hidden ones", async () => {
    const files = {
      "mine/a.YAML": oneCase("a"),
      "mine/deep/b.yml": oneCase("b"),
      "mine/._a.yaml": "junk",
      "mine/README.md": "junk",
    };
    expect(await listed(["--no-built-in", "--cases", "mine"], files)).toEqual(["a", "b"]);
  });

  test("a file that is named twice is read once", async () => {
    expect(await listed([...own, "--cases", "./cases.yaml"])).toHaveLength(2);
  });

  test.each([
    [[], "connect/proto connect/json grpc/proto grpc/json grpc-web/proto grpc-web/json"],
    [["--protocol", "grpc,grpc-web", "--codec", "json"], "grpc/json grpc-web/json"],
  ])("a case runs over each declared variant that %j allows", async (flags, variants) => {
    const ran = await run([
      ...own,
      "--rule",
      "X1",
      "--json",
      ...flags,
      ...fakeDriver(everyVariant),
    ]);
    expect(resultsOf(ran).map(({ variant }) => variant)).toEqual(variants.split(" "));
  });

  test("a protocol that the driver lacks is not a pass", async () => {
    const { status, stderr } = await run([...own, "--protocol", "grpc", ...fakeDriver()]);
    expect(stderr).toContain("fake has no protocol and codec that the filters and cases allow");
    expect(status).toBe(2);
  });
});

describe("the known-failing list", () => {
  const withList = (list: string, flags: string[] = [], quirks = {}) =>
    run([...own, "--known-failing", "known.txt", ...flags, ...fakeDriver(quirks)], {
      "known.txt": list,
    });

  test("a known failure passes the run", async () => {
    const { status, stdout } = await withList("# Not yet.\n\na call fails\n");
    expect(stdout).toMatch(/^fake 1: 1 passed, 0 failed, 1 known-failing/);
    expect(status).toBe(0);
  });

  test("an unexpected pass fails the run", async () => {
    const { status, stdout } = await withList("a call *");
    expect(stdout).toMatch(/^UNEXPECTED PASS \[X1\] a call succeeds\n.*take it off/s);
    expect(status).toBe(1);
  });

  test("a line with a variant excuses only that variant", async () => {
    const list = "a call fails @ grpc/*\na call fails @ */json";
    const failed = resultsOf(await withList(list, ["--json"], everyVariant)).filter(
      ({ status }) => status === "failed",
    );
    expect(failed.map(({ variant }) => variant)).toEqual(["connect/proto", "grpc-web/proto"]);
  });

  test("a stale line is named", async () => {
    expect(await withList("a call fails\n\na renamed case\n")).toMatchObject({
      status: 2,
      stderr: 'protokeel: known.txt:3: no case is named "a renamed case"\n',
    });
  });

  test("a line for a case that a filter leaves out is not stale", async () => {
    expect(await withList("a call fails", ["--rule", "X1"])).toMatchObject({ status: 0 });
  });
});

describe("a case that needs what the driver lacks", () => {
  const files = { "stream.yaml": oneCase("a stream", "calls: { method: Watch }") };
  const withStream = (rules: string) =>
    run([...own, "--cases", "stream.yaml", "--rule", rules, ...fakeDriver()], files);

  test("is counted apart, with the reason", async () => {
    const { status, stdout } = await withStream("X1,Z1");
    expect(stdout).toContain("unsupported, for lack of server-streams: 1");
    expect(stdout).toContain("1 passed, 0 failed, 1 unsupported");
    expect(status).toBe(0);
  });

  test("fails the run if nothing else ran", async () => {
    const stderr = expect.stringContaining("Nothing ran");
    expect(await withStream("Z1")).toMatchObject({ status: 1, stderr });
  });
});

test("--bail starts no case after a failure", async () => {
  const files = {
    "cases.yaml": `${twoCases}  - { name: third, rules: Z1, calls: { method: Read } }`,
  };
  const ran = await run([...own, "--bail", "--jobs", "1", "--json", ...fakeDriver()], files);
  expect(resultsOf(ran).map(({ status }) => status)).toEqual(["passed", "failed"]);
  expect(ran.status).toBe(1);
});

describe("reports", () => {
  test("--json prints the report and nothing else", async () => {
    const { stdout } = await run([...own, "--rule", "X2", "--json", ...fakeDriver()]);
    expect(JSON.parse(stdout)).toEqual({
      format: 1,
      client: { name: "fake", version: "1", limits: [] },
      durationMs: expect.any(Number),
      results: [
        {
          case: "a call fails",
          rules: ["X2", "Y1"],
          boundary: false,
          variant: "connect/proto",
          file: "cases.yaml",
          line: 6,
          status: "failed",
          durationMs: expect.any(Number),
          problems: [{ subject: "call 1 (Read): result", expected: "an error", actual: "success" }],
          timeline: [
            { ms: 0, text: "call 1 starts: Read" },
            { ms: expect.any(Number), text: "call 1 succeeds" },
          ],
        },
      ],
    });
  });

  test("--junit and --html write into new folders, also when cases fail", async () => {
    const { read } = await run([
      ...own,
      "--junit",
      "a/r.xml",
      "--html",
      "b/r.html",
      ...fakeDriver(),
    ]);
    expect(read("a/r.xml")).toContain('tests="2" failures="1"');
    expect(read("b/r.html")).toContain("fake 1: 1 passed, 1 failed");
  });

  test("a run that breaks off does not leave an earlier run's report", async () => {
    const args = [...own, "--junit", "r.xml", ...fakeDriver({ start: "crash" })];
    expect((await run(args, { "r.xml": "all passed" })).read("r.xml")).toBe("");
  });

  const other = JSON.stringify({
    format: 1,
    client: { name: "other", version: "2", limits: [] },
    results: [],
  });
  const compare = ["--compare", "other.json", "--html", "r.html"];

  test("--compare puts an earlier report beside this run", async () => {
    const { read } = await run([...own, ...compare, ...fakeDriver()], { "other.json": other });
    expect(read("r.html")).toMatch(/<thead>.*>fake<.*>other</);
  });

  test("--compare makes a page from what --json printed, with no driver", async () => {
    const { stdout } = await run([...own, "--json", ...fakeDriver()]);
    const { status, read } = await run(compare, { "other.json": stdout });
    expect(read("r.html")).toContain("fake 1: 1 passed, 1 failed");
    expect(status).toBe(0);
  });

  test.each([
    [["--compare", "other.json"], "needs --html"],
    [[...compare, "--junit", "r.xml"], "--junit and --json need a driver"],
  ])("%j is refused", async (args, message) => {
    const stderr = expect.stringContaining(message);
    expect(await run(args, { "other.json": other })).toMatchObject({ status: 2, stderr });
  });
});

describe("a driver's control characters do not reach the terminal", () => {
  const text = "before\x1b[2J\x9b2J\x07\r\x7fafter";
  test.each([
    ["in its name and errors", [], { hello: { name: text }, error: text }],
    ["in JSON", ["--json"], { hello: { name: text }, error: text }],
    ["in its log", ["--verbose"], { log: text }],
    ["in its last words", [], { log: text, start: "exit" }],
  ])("%s", async (_, flags, quirks) => {
    const { stdout, stderr } = await run([...own, ...flags, ...fakeDriver(quirks)]);
    expect(stdout + stderr).toMatch(/before.*after/);
    expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]/u);
  });
});

test("a driver's log is not shown without --verbose", async () => {
  const { stderr } = await run([...own, ...fakeDriver({ log: "chatter" })]);
  expect(stderr).not.toContain("chatter");
});

describe("a closed pipe ends quietly", () => {
  test("under --list", async () => {
    const { child, ended } = start(["--list"]);
    child.stdout.destroy();
    expect(await ended).toMatchObject({ status: 0, stderr: "" });
  });

  test("and a run keeps its status and its reports", async () => {
    const { child, ended } = start([...own, "--rule", "X1", "--junit", "r.xml", ...fakeDriver()]);
    child.stdout.destroy();
    child.stderr.destroy();
    const { status, read } = await ended;
    expect(read("r.xml")).toContain('tests="1"');
    expect(status).toBe(0);
  });
});
