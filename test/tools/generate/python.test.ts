// The Python emitter's own text. The system tests build and run whole packages, which needs Python.
import { join } from "node:path";
import { expect, test } from "vitest";
import { describeApi } from "../../../src/tools/generate/api.js";
import { readme } from "../../../src/tools/generate/python/docs.js";
import { entryModules } from "../../../src/tools/generate/python/entry.js";
import { Messages } from "../../../src/tools/generate/python/messages.js";
import { packageName, sdkNames } from "../../../src/tools/generate/python/names.js";
import { serviceModule } from "../../../src/tools/generate/python/service.js";
import { docstring } from "../../../src/tools/generate/python/text.js";
import { loadSchema } from "../../../src/tools/schema/schema.js";

const api = describeApi({ schema: loadSchema(join(import.meta.dirname, "fixtures/awkward")) });
const [names, messages] = [sdkNames(api), new Messages(api)];
const sdk = { api, names, messages, package: "odd", version: "1.2.3" };
const [service, ownNames] = [...names].find(([{ desc }]) => desc.name === "Client");
const source = serviceModule(api, messages, service, ownNames);

test("a package's name avoids keywords and the standard library", () => {
  const named = (...name: string[]) => packageName({ ...api, name });
  expect([named("acme", "orders"), named("class"), named("secrets")]).toEqual([
    "acme_orders",
    "class_sdk",
    "secrets_sdk",
  ]);
});

test.each(["json", "import", "my-sdk", "a.b", "1st", "_x", ""])(
  "--python-package %j is refused",
  (name) => expect(() => packageName(api, name)).toThrow(/^--python-package must be a name/),
);

test("the proto's own methods keep their names, and keywords and helpers give way", () => {
  const byName = Object.fromEntries([...ownNames.methods].map(([m, own]) => [m.desc.name, own]));
  expect(byName).toMatchObject({
    Import: { call: "import_" },
    GetURL: { call: "get_url" },
    GetUrl: { call: "get_url_" },
    PaginateList: { call: "paginate_list" },
    List: { call: "list", paginate: "paginate_list_" },
    Run: { start: "start_run_", resume: "resume_run" },
    Yield: { call: "yield_", resumable: "resumable_yield" },
  });
  expect(byName.Untyped).toEqual({ call: "untyped" });
});

test("a comment cannot end its docstring or hold an escape", () => {
  expect(docstring(['a """ b \\N{x}'])).toEqual([String.raw`"""a \"\"\" b \\N{x}"""`]);
  expect(docstring(['a quote"'])).toEqual(['"""a quote"', '"""']);
});

test("policy is written in seconds, once for the methods that share it", () => {
  expect(source).toContain("polling=_rt.PollingPolicy(initial_delay=0.5, max_delay=30,");
  expect(source).toContain(String.raw`scopes=("a\"b\\c`);
  expect(source.match(/_rt\.ResolvedPolicy\(/g).length).toBeLessThan(service.methods.length / 2);
});

test("a deprecated method is marked in both clients", () => {
  const marks = source.match(/@_rt\.deprecated\(.*\)\n.*?def \w+/g);
  expect(marks.map((mark) => mark.split("\n")[1].trim())).toEqual([
    "def get_url_",
    "async def get_url_",
  ]);
});

test("a reason keeps its text on the wire under a name in capitals", () => {
  expect(entryModules(sdk, []).get("_reasons.py")).toMatch(/NONE = "None".*CLASS = "class"/s);
});

test("files that served only options are left out", () => {
  expect(messages.files).toContain("google/type/date.proto");
  expect(messages.files.filter((name) => /^(protokeel|google\/api)\//.test(name))).toEqual([]);
});

test("the README's example is a unary call that needs no field", () => {
  expect(readme(sdk)).toMatch(/print\(client\.\w+\.\w+\(\w+_pb\.(?!Query)\w+\(\)\)\)/);
});
