// The command line as npm installs it: against etcd and grpc-go, in pipes and in a real terminal.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test } from "vitest";
import { findProgram } from "../../scripts/find-program.js";
import { samplesIn } from "../repo/docs/pages.js";
import { folderWith } from "../support/folder.js";
import { echoApi } from "../tools/cli/support/apis.js";
import { repoRoot, repoTools, shell } from "./package/shell.js";
import { rootUser, startEtcd } from "./support/etcd-cluster.js";
import { etcdProtos } from "./support/etcd-protos.js";
import { buildGoServers, startReflectionServer } from "./support/go-servers.js";
import { openTerminal } from "./support/terminal.js";

let project: string;
let run: ReturnType<typeof shell>;

beforeAll(async () => {
  project = mkdtempSync(join(tmpdir(), "protokeel-cli-"));
  writeFileSync(join(project, "package.json"), "{}");
  // The repository's tools give buf.
  run = shell(project, join(project, "node_modules/.bin"), repoTools);
  await run("npm", "install", "--no-audit", "--no-fund", inject("release").tarball);
});

afterAll(() => rmSync(project, { recursive: true, force: true }));

/** A user with this PROTOKEEL_HOME. `sh` runs a line, which fails if any part of a pipe does. */
function userWith(home = folderWith()) {
  const env = [
    `PROTOKEEL_HOME=${home}`,
    `HOME=${home}`,
    "HISTFILE=/dev/null",
    `ETCD_PASSWORD=${rootUser.password}`,
  ];
  const sh = (line: string) => run("env", ...env, "bash", "-o", "pipefail", "-c", line);
  return {
    home,
    sh,
    json: async (line: string) => JSON.parse(await sh(line)),
    terminal: (...command: string[]) => openTerminal(run, "env", ...env, ...command),
  };
}

/** A user who has followed docs/cli.md: its config.yaml and its plugin, with a running etcd. */
async function etcdUser() {
  const [{ url }] = await startEtcd();
  const sample = (language: string) =>
    samplesIn(language).find(({ page }) => page === "docs/cli.md").code;
  const protos = Object.entries(etcdProtos).map(([name, text]) => [`etcd-protos/${name}`, text]);
  return userWith(
    folderWith({
      "config.yaml": sample("yaml").replace("http://127.0.0.1:2379", url),
      "etcd.mjs": sample("js"),
      ...Object.fromEntries(protos),
    }),
  );
}

describe("etcd", () => {
  test("call writes over gRPC and reads over REST, with the manual's profile and plugin", async () => {
    const { sh, json } = await etcdUser();
    await sh("protokeel call etcd KV/Put key=kettle value=on");
    expect((await json("protokeel call etcd KV/Range key=kettle --protocol rest")).kvs).toEqual([
      expect.objectContaining({ key: btoa("kettle"), value: btoa("on") }),
    ]);
    expect(await json("protokeel count etcd a z")).toEqual({ count: 1 });
    await expect(sh("ETCD_PASSWORD=wrong protokeel count etcd a z")).rejects.toThrow(
      /invalid user ID or password/,
    );
  });

  test("the REPL completes, cancels and remembers, in a real terminal", async () => {
    const { home, sh, terminal } = await etcdUser();
    const { type, shows, endsWith } = await terminal("protokeel", "repl", "etcd");
    await shows(/6 services.*\n127.0.0.1:\d+>/);
    await type("ca\t");
    await shows(/> call$/m);
    await type("KV/P\t");
    await shows(/> call KV\/Put$/m);
    await type("key=kettle val\t");
    await shows(/ value=$/m);
    await type("hunter2\r");
    await shows(/header.revision +2\n/);
    await type("call KV/Rnge\r");
    await shows("did you mean KV/Range?");

    await type('call Watch/Watch -d -\r{"create_request": {"key": "a2V0dGxl"}}\r');
    await shows(/created.*\n.*true|created +true/);
    await sh("protokeel call etcd KV/Put key=kettle value=boiling");
    await shows("boiling");
    await type("\x03");
    await shows(/Cancelled.\n127.0.0.1:\d+>$/m);
    await type("count a z\r");
    await shows(/^count +1$/m);
    await type("\x04");
    await endsWith(0);
    expect(readFileSync(join(home, "history"), "utf8")).toBe(
      "call KV/Put key=<hidden> value=<hidden>\ncall Watch/Watch -d -\ncount a z\n",
    );
  });
});

describe("grpc-go, through reflection", () => {
  beforeAll(async () => {
    await buildGoServers();
  }, 900_000);

  async function serverUrl(options = {}) {
    const { url, stop } = await startReflectionServer(options);
    onTestFinished(stop);
    return url;
  }

  test("call makes each kind of call, and reports a failure", async () => {
    const call = `protokeel call ${await serverUrl()}`;
    const { sh, json } = userWith();
    const sizes = `'{"response_parameters": [{"size": 1}, {"size": 2}]}'`;
    const streamed = '{"payload":{"body":"AA=="}}\n{"payload":{"body":"AAA="}}';
    expect(await json(`PROTOKEEL_TOKEN=t ${call} UnaryCall fill_username=true`)).toEqual({
      username: "Bearer t",
    });
    expect(await sh(`${call} StreamingOutputCall -d ${sizes}`)).toBe(streamed);
    expect(await sh(`echo ${sizes} | ${call} FullDuplexCall -d -`)).toBe(streamed);
    expect(await json(`${call} StreamingInputCall -d '{} {}' payload.body=abc`)).toEqual({
      aggregatedPayloadSize: 6,
    });
    await expect(sh(`${call} Health/Check service=none`)).rejects.toThrow("kind: not_found");
  });

  test("the REPL works in a real terminal, with the older version of reflection", async () => {
    const url = await serverUrl({ v1alphaOnly: true });
    const { type, shows } = await userWith().terminal("bash", "--norc");
    await type(`protokeel repl ${url}\r`);
    await shows(/^2 services.*\n.*>$/m);
    await type("\x1a");
    await shows("Stopped");
    await type("fg; echo status $?\r");
    await shows(/Stopped.*\d>$/s);
    await type("call Hea\t");
    await shows(/Health\/$/m);
    await type("Watch\r");
    await shows(/^SERVING$/m);
    await type("\x03");
    await shows(/Cancelled.\n.*>$/m);
    await type("describe SimpleRequest\r");
    await shows(/fill_username +bool/);
    await type("exit\r");
    await shows("status 0");
  });
});

test("mock serves protos until Ctrl-C, and call reaches it over REST", async () => {
  const { json, terminal } = userWith();
  const protos = join(repoRoot, "examples/orders/proto");
  const { screen, shows, type, endsWith } = await terminal("protokeel", "mock", protos);
  await shows(/^http:\S+:\d+$/m);
  const [url] = /^http:\S+$/m.exec(await screen());
  const order = await json(`protokeel call ${url} GetOrder name=orders/7 --protocol rest`);
  expect(order).toMatchObject({ name: "orders/7", sku: expect.any(String) });
  await shows("GetOrder");
  await type("\x03");
  await endsWith(0);
});

describe("a process", () => {
  async function* endless() {
    for (let count = 1; ; count++) yield { count };
  }

  test("ends quietly when its pipe closes", async () => {
    const { at } = await echoApi({ watch: endless });
    expect(await userWith().sh(`{ protokeel call ${at} Watch | head -n 1; } 2>&1`)).toBe(
      '{"count":1}',
    );
  });

  test("fails if its output cannot be written", async () => {
    const { at } = await echoApi();
    await expect(userWith().sh(`protokeel call ${at} Read > /dev/full`)).rejects.toThrow(
      "cannot write the output",
    );
  });

  test("outlives neither a plugin's timer nor its endless wait", async () => {
    const actions = `{ name: "tick", summary: "s", run: () => void setInterval(() => {}, 100) },
      { name: "wait", summary: "s", run: () => new Promise(() => {}) }`;
    const files = {
      "config.yaml": "plugins: p.mjs",
      "p.mjs": `export default { actions: [${actions}] };`,
    };
    const { sh } = userWith(folderWith(files));
    expect(await sh("protokeel tick; echo $?; protokeel wait 2>&1; echo $?")).toMatch(
      /^0\nprotokeel: .*cannot happen\n1$/,
    );
  });

  test("keeps a server's escape codes from the terminal, and ends with 130 on Ctrl-C", async () => {
    const watch = async function* (_, { signal }) {
      yield { text: "\x1b]2;taken\x07\x1b[2J" };
      await new Promise((resolve) => signal.addEventListener("abort", resolve));
    };
    const { at } = await echoApi({ watch });
    const words = `protokeel call ${at} Watch`.split(" ");
    const { ask, type, shows, endsWith } = await userWith().terminal(...words);
    await shows("text\n\\u001b]2;taken\\u0007\\u001b[2J");
    expect(await ask("#{pane_title}")).not.toBe("taken");
    await type("\x03");
    await endsWith(130);
  });
});

test.each([
  ["bash", ["--norc"], ""],
  ["zsh", ["-f"], "autoload -U compinit; compinit -u -D; "],
] as const)("%s completes commands, methods, fields and files", async (name, flags, before) => {
  const { url, at } = await echoApi();
  const { sh, home, terminal } = userWith();
  await sh(`protokeel profile echo ${at}`);
  const { type, shows } = await terminal(name === "zsh" ? findProgram(name) : name, ...flags);
  await type(`${before}source <(protokeel completion ${name}); echo rea''dy\r`);
  await shows(/^ready$/m);
  await type("protokeel cal\tec\tEchoS\tHttpG\tte\thi --js\t\r");
  await shows("protokeel call echo EchoService/HttpGet text=hi --json\n");
  await shows('"text": "hi"');
  // A colon and an equals sign are where bash cuts words.
  await type(`protokeel call ${url} --protocol=grpc-\t-d @${home}/conf\t`);
  await shows(`--protocol=grpc-web -d @${home}/config.yaml`);
});
