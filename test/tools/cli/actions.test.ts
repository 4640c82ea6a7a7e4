// One definition gives an action its command, REPL form, help, reference and completion.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { actions } from "../../../src/tools/cli/actions/index.js";
import { formOf } from "../../../src/tools/cli/form.js";
import { programOf } from "../../../src/tools/cli/program.js";
import { splitLine } from "../../../src/tools/cli/words.js";
import { folderWith, repoRoot } from "../../support/folder.js";
import { echoApi, kindsApi, ordersApi } from "./support/apis.js";
import { jsonOf, printed, protokeel, refusal, start } from "./support/run.js";

/** What Tab would add to a line. */
async function offers(line: string, options?) {
  const text = await printed(["completion", "bash", `--for=protokeel ${line}`], options);
  return text.split("\n").slice(0, -1);
}

test("the reference page is what the definitions give", async () => {
  const page = readFileSync(join(repoRoot, "docs/cli-reference.md"), "utf8");
  expect(await printed("help --markdown"), 'run "npm run generate"').toBe(page);
});

test.each(actions)(
  "the help of $name has all its flags, and its examples parse",
  async (action) => {
    const mode = action.only ?? "command";
    const help = await (mode === "repl"
      ? printed("repl", { input: `help ${action.name}` })
      : printed(`help ${action.name}`));
    expect(help).toContain(action.summary.slice(0, 40));
    for (const [, flag] of formOf(action, mode).flags)
      expect(help.replace(/\s+/g, " ")).toContain(flag.help.split(" (")[0]);
    for (const example of action.examples ?? []) {
      const line = example.replace(/^source <\((.*)\)$/, "$1").replace(/^protokeel /, "");
      const ran = [];
      const program = programOf(actions, mode, {}, async ({ name }) => void ran.push(name));
      await program.parseAsync(
        splitLine(line).words.map(({ text }) => text),
        { from: "user" },
      );
      expect(ran).toEqual([action.name]);
    }
  },
);

test("a misspelt command gets the nearest, and none at all gets the help", async () => {
  expect(await refusal("cal")).toContain("Did you mean call?");
  expect(await refusal("help cal")).toContain("Did you mean call?");
  expect(await refusal([])).toContain("Usage: protokeel");
  expect(await refusal("connect http://localhost")).toContain("unknown command");
});

describe("completion", () => {
  test.each([
    ["de", ["scribe "]],
    ["conn", []],
    ["call --pro", ["to ", "tocol "]],
    ["call --protocol grpc", [" ", "-web "]],
    ["call --protocol=r", ["est "]],
    ["generate --lang ts,p", ["ython "]],
    ["conformance --no", ["-built-in "]],
    ["lint ", ["<paths>"]],
    ["call x y -d @", ["<paths>"]],
    ["help log", ["in ", "out "]],
    ["call nowhere ", []],
  ])("of %j", async (line, rests) => {
    expect(await offers(line)).toEqual(rests);
  });

  test.each([
    ["call AT ", ["Kinds/"]],
    ["call AT Kinds/", ["Mirror ", "Shout ", "List "]],
    ["call AT -v -H a:b Mi", ["rror "]],
    ["call AT kinds.v1.Kinds/S", ["hout "]],
    ["list AT K", ["inds "]],
    ["describe AT Col", ["our "]],
    ["call AT Mirror chi", ["ld.", "ldren="]],
    ["call AT Mirror name=x child.child.b", ["ig_number=", "y_name."]],
    ["call AT Mirror bigN", ["umber="]],
    ["call AT Mirror colour=COLOUR_G", ["REEN "]],
    ["call AT Mirror maybe=", ["true ", "false "]],
    ['call AT Mirror {"name": "x", "is', ['_on": ']],
    ['call AT Mirror -d {"children": [{}, {"byName": {"k": {"colour": "R', ['ED"']],
    ['call AT Mirror {"child": {"isOn": t', ["rue"]],
    ['call AT Mirror {"labels": {"', []],
    ["call AT Nothing ", []],
  ])("of %j asks the schema", async (line, rests) => {
    const { at } = await kindsApi();
    expect(await offers(line.replace("AT", at))).toEqual(rests);
  });

  test("knows profiles, and starts no sign-in", async () => {
    const { url, calls } = await echoApi();
    const config = `profiles:\n  staging: { url: "${url}", issuer: "${url}", client-id: a }`;
    const env = { PROTOKEEL_HOME: folderWith({ "config.yaml": config }) };
    expect(await offers("call st", { env })).toEqual(["aging "]);
    expect(
      await protokeel(["completion", "zsh", "--for=protokeel call staging "], { env }),
    ).toEqual({ status: 0, stdout: "", stderr: "" });
    expect(calls).toEqual([]);
  });
});

describe("a plugin", () => {
  const source = `export default ({ cachedToken }) => ({
    actions: [
      {
        name: "stock",
        summary: "count the <orders> of a product",
        connects: true,
        args: { sku: { help: "the product", choices: ["mug", "kettle"] } },
        flags: { pageSize: { value: "count", help: "how many to look at", parse: Number, default: 50 } },
        async run({ sku, pageSize }, { api, print }) {
          const { orders } = await api.call("ListOrders", { pageSize });
          await print({ count: orders.filter((order) => order.sku === sku).length });
        },
      },
      { name: "fail", summary: "fail", run() { throw new Error("no\\x1b luck"); } },
    ],
    credentials: {
      shop: ({ api }) => cachedToken(async () => (await api.call("CreateToken", { clientSecret: "example-secret" })).accessToken),
    },
  });`;
  const pluginWith = (text: string) => join(folderWith({ "plugin.mjs": text }), "plugin.mjs");
  const configured = () => ({
    env: { PROTOKEEL_HOME: folderWith({ "config.yaml": "plugins: shop.mjs", "shop.mjs": source }) },
  });

  test("adds an action and credentials, to the command and to the REPL", async () => {
    const { at } = await ordersApi();
    expect(await jsonOf(`stock ${at} mug --auth shop --plugin ${pluginWith(source)}`)).toEqual({
      count: 5,
    });
    const input = "stock kettle --page-size 7 --table";
    expect(await printed(`repl ${at} --auth shop`, { ...configured(), input })).toBe("count  2\n");
    expect(await refusal(`call ${at} ListOrders --auth shp`, configured())).toContain(
      "did you mean shop?",
    );
  });

  test("is in the help, the reference and completion", async () => {
    expect(await printed("--help", configured())).toContain("count the <orders> of a product");
    expect(await printed("help --markdown", configured())).toMatch(
      /## stock\n.*Count the \\<orders\\> of.*`--page-size <count>` \| how many to look at \(default: 50\)/s,
    );
    expect(await offers("sto", configured())).toEqual(["ck "]);
    expect(await offers("stock x k", configured())).toEqual(["ettle "]);
    expect(await offers("call x --auth ", configured())).toEqual(["shop "]);
  });

  test("that throws fails its command, with a stack on request", async () => {
    expect(await protokeel("fail", configured())).toEqual({
      status: 1,
      stdout: "",
      stderr: "protokeel: no\\u001b luck\n",
    });
    expect((await protokeel("fail -v", configured())).stderr).toContain("shop.mjs:");
  });

  const action = (more: string) =>
    `export default { actions: [{ name: "a", summary: "s", run() {}, ${more} }] };`;
  test("outranks an action or a flag of ours that has its name", async () => {
    const { at, sent } = await echoApi();
    const more = `name: "list", connects: true, flags: { timeout: { short: "H", value: "v", help: "h" } },
      run: async ({ timeout }, { api, print }) => print(await api.call("Read", { text: timeout }))`;
    const line = `list ${at} -H never --header x-a:1 --plugin ${pluginWith(action(more))}`;
    expect([await jsonOf(line), sent("x-a")]).toEqual([{ text: "never" }, ["1"]]);
  });

  test("that only prints ends when its reader has gone", async () => {
    const plugin = pluginWith(action("async run(_, { print }) { for (;;) await print(1); }"));
    const { shows, stdout, done } = start(`a --plugin ${plugin}`);
    await shows("stdout", "1");
    stdout.destroy(new Error("write EPIPE"));
    expect(await done).toMatchObject({ status: 0, stderr: "" });
  });

  test("logs in again when the REPL's settings change", async () => {
    const { at, sent } = await echoApi();
    const plugin = pluginWith(`export default ({ cachedToken }) => ({ credentials: {
      own: ({ api }) => cachedToken(async () => (await api.call("Read", { text: "t" })).text) } });`);
    const input = "call Write\ncall Write --timeout 1h\nset -H x-a:2\ncall Write";
    await printed(`repl ${at} --auth own -H x-a:1 --plugin ${plugin}`, { input });
    expect(sent("x-a")).toEqual(["1", "1", "1", "2", "2"]);
  });

  test.each([
    ["export default {", "this plugin cannot be used"],
    ["export const actions = [];", "its default export must be an object"],
    ["export default { action: [] };", "action is not an option here; use actions, credentials"],
    [action('name: "$(x)"'), "must be lower-case words"],
    [action("run: undefined"), "actions[0].run must be a function"],
    [action('flags: { own: { short: "h", help: "h" } }'), 'must be free, got "-h"'],
    [action('args: { a: { help: "h", repeat: true }, b: { help: "h" } }'), "args.a must be last"],
  ])("is refused with the cause: %s", async (text, message) => {
    const stderr = await refusal(`help --plugin ${pluginWith(text)}`);
    expect(stderr).toContain(message);
    expect(stderr).toContain("plugin.mjs: ");
  });
});
