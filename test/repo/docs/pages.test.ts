// The manual's links, and its samples in the languages that need no compiler of their own. Each
// check is also shown a page with mistakes.
import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { messageOf } from "../../../src/core/errors/failure.js";
import { checkLinks } from "./check-links.js";
import { checkProtos } from "./check-protos.js";
import { checkYaml } from "./check-yaml.js";
import { inPlace, pages, parsePage, type Sample, samplesIn } from "./pages.js";

/** See typescript.test.ts, and test/system/sdk for Go and Python. */
const compiled = ["ts", "tsx", "js", "go", "python"];
/** What a program prints, and drawings. */
const notCode = ["", "text", "console"];
const checkedHere = ["proto", "yaml", "json", "jsonl", "sh"];

const checkLanguages = (samples: Sample[]) =>
  samples
    .filter(({ language }) => ![...compiled, ...notCode, ...checkedHere].includes(language))
    .map(({ page, line, language }) => `${page}:${line - 1}: nothing checks ${language}`);

const checkJson = (samples: Sample[]) =>
  samples.flatMap(({ page, line, language, code }) =>
    (language === "jsonl" ? code.trimEnd().split("\n") : [code]).flatMap((text, index) => {
      try {
        JSON.parse(text);
        return [];
      } catch (error) {
        return `${page}:${line + index}: ${messageOf(error)}`;
      }
    }),
  );

/** With -n, bash reads the commands and runs none. */
const checkShell = (samples: Sample[]) =>
  samples.flatMap((sample) => {
    const { status, stderr } = spawnSync("bash", ["-n"], { input: inPlace(sample) });
    return status === 0 ? [] : `${stderr}`.replace(/^bash: line /gm, `${sample.page}:`);
  });

const planted = (language: string, ...codes: string[]) =>
  parsePage("wrong.md", codes.map((code) => `~~~${language}\n${code}\n~~~\n`).join("")).samples;
const matching = (...patterns: RegExp[]) => patterns.map((one) => expect.stringMatching(one));

test("every fence names a language that is checked", () => {
  const samples = [...pages.flatMap((page) => page.samples), ...planted("typescript", "a")];
  expect(checkLanguages(samples)).toEqual(["wrong.md:1: nothing checks typescript"]);
  expect(() => parsePage("wrong.md", "\n~~~ts\n")).toThrow("wrong.md:2: this fence is never");
});

test("proto samples compile", () => {
  expect(checkProtos(samplesIn("proto"))).toEqual([]);
  expect(checkProtos(planted("proto", "option (protokeel.v1.method).hedgin = {};"))).toEqual(
    matching(/^wrong.md:2:.*hedgin/),
  );
});

test("YAML samples are accepted by the readers of their formats", () => {
  const wrong = planted(
    "yaml",
    "policies: { etcdserverpb.KV/Rang: {} }",
    "profiles: { a: { ulr: b } }",
    "methods: { OrderService/GetOrdr: {} }",
    "unheard: of",
    "format: 1\ncases: [{ nam: a }]",
    "format: 1\ncases:\n- name: a\n  rules: R2\n  cals: {}",
  );
  expect(checkYaml([...samplesIn("yaml"), ...wrong])).toEqual(
    matching(
      /^wrong.md:2: .*Rang/,
      /^wrong.md:5: ulr/,
      /^wrong.md:8: .*GetOrdr/,
      /^wrong.md:11: .*no reader/,
      /^wrong.md:15: nam/,
      /^wrong.md:22: cals/,
    ),
  );
});

test("JSON samples parse", () => {
  const wrong = [...planted("json", "{ a: 1 }"), ...planted("jsonl", "{}\n{")];
  expect(checkJson([...samplesIn("json", "jsonl"), ...wrong])).toEqual(
    matching(/^wrong.md:2: /, /^wrong.md:3: /),
  );
});

test("shell samples parse", () => {
  expect(checkShell([...samplesIn("sh"), ...planted("sh", "echo '{")])).toEqual(
    matching(/^wrong.md:2: /),
  );
});

test("relative links and their anchors resolve", () => {
  const wrong = parsePage("docs/wrong.md", "# A `b`\n[a](#a-b) [b](lost.md)\n[c](go.md#lost)");
  expect(checkLinks([...pages, wrong])).toEqual([
    "docs/wrong.md:2: lost.md leads nowhere",
    "docs/wrong.md:3: go.md#lost leads nowhere",
  ]);
});
