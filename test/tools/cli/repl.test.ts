// The REPL, from a script and on a terminal's streams. test/system has it in a real terminal.
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { actions } from "../../../src/tools/cli/actions/index.js";
import { savedForm } from "../../../src/tools/cli/repl/history.js";
import { quoted, splitLine } from "../../../src/tools/cli/words.js";
import { folderWith } from "../../support/folder.js";
import { echoApi, kindsApi } from "./support/apis.js";
import { protokeel, start } from "./support/run.js";

const wordsOf = (line: string) => splitLine(line).words.map(({ text }) => text);

test.each([
  [`a 'b c' "d \\" e" f\\ g '' # note`, ["a", "b c", 'd " e', "f g", ""]],
  [
    `-d {"a": "} '", "b": [1, 2]} x={"c": 1} y=a{b -d[1, 2]`,
    ["-d", `{"a": "} '", "b": [1, 2]}`, 'x={"c": 1}', "y=a{b", "-d[1, 2]"],
  ],
  ["a \\\n b#c", ["a", "b#c"]],
])("%j is cut into words, and they can be written again", (line, words) => {
  expect(wordsOf(line)).toEqual(words);
  expect(wordsOf(words.map(quoted).join(" "))).toEqual(words);
});

describe("from a script", () => {
  test("it keeps its connection and its flags", async () => {
    const { at, sent, connections } = await echoApi();
    const input = `connect ${at} -H x-a:1 -q
      call Read text=1
      set --timeout 1h --table
      call Read {"text":
        "2"}
      # A flag of one call is not kept.
      call Read text=3 -H x-a:once
      unset header
      call Read text=4
      exit
      call Read text=5`;
    const { status, stdout, stderr } = await protokeel("repl", { input });
    expect(stdout).toBe('{\n  "text": "1"\n}\ntext  2\ntext  3\ntext  4\n');
    expect(stderr).toBe("");
    expect(sent("x-a")).toEqual(["1", "1", "once", null]);
    expect(sent("connect-timeout-ms").map((ms) => Number(ms) > 60_000)).toEqual([
      false,
      true,
      true,
      true,
    ]);
    // The first two calls share one.
    expect([status, connections()]).toEqual([0, 3]);
  });

  test("-d - takes the lines up to an empty one, in any encoding", async () => {
    const { at } = await echoApi();
    const script = '\ufeffcall Upload -d -\r\n{"text":"é"}\r\n{"text":"b"}\r\n\r\nset\r\n';
    const input = Buffer.from(script, "utf16le");
    const { status, stdout } = await protokeel(`repl ${at} --table -H 'token: hunter2'`, { input });
    expect(status).toBe(0);
    expect(stdout).toMatch(/^text +éb\ncount +2\nurl +http.*\nheader +token: \[redacted\]\n/s);
  });

  test("it stops at a failure, so that no line goes to the wrong server", async () => {
    const { at, calls } = await echoApi();
    const { status, stderr } = await protokeel(`repl ${at} -q`, {
      input: "connect stagin\ncall Write",
    });
    expect([status, stderr, calls]).toEqual([2, expect.stringContaining("stagin is not"), []]);
    expect(await protokeel("repl", { input: "call Read" })).toMatchObject({
      stderr: expect.stringContaining("no connection yet"),
    });
  });

  test("JSON may go over very many lines", async () => {
    const { at, seen } = await kindsApi();
    const input = `call Mirror ${JSON.stringify({ counts: Array(100_000).fill(1) }, null, 1)} name=a`;
    expect((await protokeel(`repl ${at}`, { input })).status).toBe(0);
    expect([seen[0].counts.length, seen[0].name]).toEqual([100_000, "a"]);
  });

  test("a last line that is not whole is an error", async () => {
    expect(await protokeel("repl", { input: "call Read {" })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("open quote or bracket"),
    });
  });
});

describe("at a terminal", () => {
  async function prompted(line: string, home = folderWith()) {
    const repl = start(line, { columns: 100, env: { PROTOKEEL_HOME: home } });
    await repl.shows("stdout", "> ");
    return { ...repl, history: join(home, "history") };
  }

  test("Ctrl-C cancels the call, drops what was typed ahead, and keeps the prompt", async () => {
    const { at, calls } = await echoApi({ write: () => new Promise(() => {}) });
    const { stdin, shows, done } = await prompted(`repl ${at}`);
    stdin.write("call Write\rcall Replace\r");
    await expect.poll(() => calls.length).toBe(1);
    stdin.write("\x03");
    await expect.poll(() => calls[0].signal.aborted).toBe(true);
    stdin.write("call Read text=after\r");
    await shows("stdout", /text +after/);
    stdin.write("\x04");
    expect([(await done).status, calls.length]).toEqual([0, 2]);
  });

  test("the saved history has no secret, and a line with a hidden value is not sent", async () => {
    const { at, seen } = await kindsApi();
    const home = folderWith();
    const first = await prompted(`repl ${at}`, home);
    // A failure drops what was typed ahead.
    first.stdin.write("hunter2\rcall Mirror name=ahead\r");
    await first.shows("stdout", /> .*ahead.*> /s);
    first.stdin.write("call hunter2\r");
    await first.shows("stdout", /call hunter2.*> /s);
    const lines = [
      " call Mirror name=hunter2",
      "set -H 'x-own: hunter2'",
      "call Mirror name=a holder_name=hunter2",
      "exit",
    ];
    first.stdin.write(`${lines.join("\r")}\r`);
    await first.done;
    expect(readFileSync(first.history, "utf8")).toBe(
      "set -H 'x-own: <hidden>'\ncall Mirror name=a holder_name=<hidden>\nexit\n",
    );
    expect(statSync(first.history).mode & 0o777).toBe(0o600);

    const second = await prompted(`repl ${at}`, home);
    second.stdin.write("\x1b[A\x1b[A\r");
    await second.shows("stderr", "replace each <hidden>");
    second.stdin.write("\x04");
    await second.done;
    expect(seen).toHaveLength(2);
  });

  test("a history that cannot be written is said once, and stops nothing", async () => {
    const { stdin, done } = await prompted("repl", folderWith({ "history/x": "" }));
    stdin.write("help\rhelp\rexit\r");
    const { status, stderr } = await done;
    expect([status, stderr.match(/the history is not kept: it is a folder/g).length]).toEqual([
      0, 1,
    ]);
  });
});

test("a script leaves no history", async () => {
  const home = folderWith();
  expect(
    (await protokeel("repl", { input: "help", env: { PROTOKEEL_HOME: home } })).stdout,
  ).toContain("connect");
  expect(existsSync(join(home, "history"))).toBe(false);
});

test.each([
  [
    "call Get name=orders/1 page_size=20 on=true --all",
    "call Get name=orders/1 page_size=20 on=true --all",
  ],
  [
    "call Put key=s3 value=s3 user.password=123 session_id=s3 number=4111111111111111",
    "call Put key=<hidden> value=<hidden> user.password=<hidden> session_id=<hidden> number=<hidden>",
  ],
  [
    'call In -d {"name": "root", "a": [{"b": "s3"}], "id": 9007199254740993}',
    'call In -d {"name":"root","a":[{"b":"<hidden>"}],"id":"<hidden>"}',
  ],
  [
    `call In '--data={"a":"s3"} {}' -vHtoken:s3 --header=s3`,
    "call In --data=<hidden> '-vHtoken: <hidden>' '--header= <hidden>'",
  ],
  [`call In -d '"s3"' -- s3`, "call In -d <hidden> -- <hidden>"],
  [
    "call --token-env s3 --oauth-parameter a=s3",
    "call --token-env <hidden> --oauth-parameter <hidden>",
  ],
  [
    'call In labels.s3=true {"labels": {"s3": 1}} {"s3": 1}',
    'call In <hidden> {"labels":"<hidden>"} <hidden>',
  ],
  ["call In -d @~/in.json --token-env MINE", "call In -d @~/in.json --token-env MINE"],
])("%s is saved as %s", (line, saved) => {
  const fields = "name page_size on key value user password session_id number a b id labels".split(
    " ",
  );
  const call = actions.find(({ name }) => name === "call");
  expect(savedForm(call, splitLine(line).words, new Map(fields.map((name) => [name, false])))).toBe(
    saved,
  );
});
