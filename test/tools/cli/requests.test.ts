// How requests are read: JSON, files, standard input and FIELD=VALUE.
import { join } from "node:path";
import { Readable } from "node:stream";
import { describe, expect, test } from "vitest";
import { streamText } from "../../../src/tools/files/read-text.js";
import { JsonSplitter } from "../../../src/tools/files/split-json.js";
import { folderWith } from "../../support/folder.js";
import { kindsApi } from "./support/apis.js";
import { jsonOf, protokeel, refusal, start } from "./support/run.js";

const fileWith = (content: string | Uint8Array) =>
  join(folderWith({ "r.json": content }), "r.json");

test.each([
  [
    "name=a=b big_number=9007199254740993 isOn=TRUE",
    { name: "a=b", bigNumber: "9007199254740993", isOn: true },
  ],
  ["name={x}", { name: "{x}" }],
  [
    "data=héllo colour=green maybe=false",
    { data: "aMOpbGxv", colour: "COLOUR_GREEN", maybe: false },
  ],
  ["child.child.name=x child.colour=1", { child: { colour: "COLOUR_RED", child: { name: "x" } } }],
  ["tags=a tags=[b] counts=1 counts=[2,3]", { tags: ["a", "[b]"], counts: [1, 2, 3] }],
  [
    'labels.example.com/app=x by_name.k={"name":"n"}',
    { labels: { "example.com/app": "x" }, byName: { k: { name: "n" } } },
  ],
  ['children={"name":"a"} children=[{"name": "b"}]', { children: [{ name: "a" }, { name: "b" }] }],
  [
    "time=2030-01-02T03:04:05Z update_mask=big_number,name",
    { time: "2030-01-02T03:04:05Z", updateMask: "bigNumber,name" },
  ],
  ['free={"a":[1,null,true]}', { free: { a: [1, null, true] } }],
  [
    '-d {"name":"a","child":{"isOn":true}} name=b child.name=c',
    { name: "b", child: { name: "c", isOn: true } },
  ],
  [
    '{"bigNumber": -9007199254740993, "colour": "red", "child": null}',
    { bigNumber: "-9007199254740993", colour: "COLOUR_RED" },
  ],
  [
    '{"any":{"@type":"t/kinds.v1.All","big_number":9007199254740993}}',
    { any: { "@type": "type.googleapis.com/kinds.v1.All", bigNumber: "9007199254740993" } },
  ],
  [
    '{"any":{"@type":"t/google.protobuf.Duration","value":"1s"}}',
    { any: { "@type": "type.googleapis.com/google.protobuf.Duration", value: "1s" } },
  ],
  ["", {}],
])("%s reaches the server", async (words, request) => {
  const { at } = await kindsApi();
  expect(await jsonOf(`call ${at} Mirror ${words}`)).toEqual(request);
});

test("a field mask's paths are sent as they were typed", async () => {
  const { at, seen } = await kindsApi();
  await jsonOf(`call ${at} Mirror 'child.update_mask=labels.costCenter, address_line_1'`);
  expect(seen[0].child.updateMask.paths).toEqual(["labels.costCenter", "address_line_1"]);
});

test("a long number with a fraction of zero is never rounded", async () => {
  const { at, seen } = await kindsApi();
  const { status } = await protokeel(`call ${at} Mirror {"big_number": 9007199254740993.0}`);
  expect([status, seen]).toEqual([2, []]);
});

test("a request whose JSON is a string works", async () => {
  const { at } = await kindsApi();
  expect(await jsonOf(`call ${at} Shout -d '"hi"'`)).toBe("hi");
  expect(await refusal(`call ${at} Shout value=hi`)).toContain("give it as JSON");
});

test.each([
  ["nmae=x", 'nmae=: "nmae" is not a field of kinds.v1.All; did you mean name?'],
  ["child.bigNumbr=1", "did you mean bigNumber?"],
  ["zzzzzzzz=1", "; use name, big_number, is_on"],
  ["colour=gren", '"gren" is not a value of kinds.v1.Colour; did you mean GREEN?'],
  ["big_number=", "big_number=: big_number: "],
  ["big_number=1.5", "big_number=: big_number: "],
  ["is_on=yes", "is_on: expected boolean"],
  ["name.x=1", "name has no fields"],
  ["name", "as in name=VALUE"],
  ["left=a right=b", "choice"],
  ["'big_number= '", "big_number: needs a value"],
  ['{"big_number": ""}', "big_number: needs a value"],
  ["time=2030-02-31T00:00:00Z", "there is no day 2030-02-31"],
  ['{"time": "2030-04-31T00:00:00Z"}', "there is no day 2030-04-31"],
  ["-d {} -d {}", "only once"],
  ["child=x", "child=:1: this is not JSON"],
  ['{"child":\n{"nme":1}}', '-d:2: "nme" is not a field of kinds.v1.All; did you mean name?'],
  ['{"children":[{},\n{"counts":[1,"x"]}]}', "-d:2: counts: "],
  ['{"tags":"a"}', "tags must be a list"],
  ['{"name":"a","name":"b"}', "name is given twice"],
  ['{"is_on":true,"isOn":false}', "is_on is given twice"],
  ['{"any":{"@type":"t/kinds.v1.Al"}}', "did you mean kinds.v1.All?"],
  ['{"name":"a",}', "a comma stands before }"],
  ["{/* note */}", "it cannot have comments"],
  ['{"time":"2030-01-02 03:04"}', 'time: must be a time such as "2030-01-31T08:00:00Z"'],
  ["{name:1}", "names and strings need double quotes"],
  ["{“name”:1}", "straight double quotes"],
  [`-d '{"name":'`, "it ends too soon"],
  ["{} {}", "Mirror takes only one message"],
  ["[{}]", "must be an object"],
  ["-d ''", "is empty"],
  ["-d {} {}", "both with -d and as an argument"],
  ["-d @nowhere.json", "nowhere.json: cannot be read: there is no such file"],
])("%s is refused before sending", async (words, message) => {
  const { at, seen } = await kindsApi();
  expect(await refusal(`call ${at} Mirror ${words}`)).toContain(message);
  expect(seen).toEqual([]);
});

describe("the same request", () => {
  const text = '{\n  "name": "Zoë 茶 🫖",\n  "tags": ["a\\r\\nb"]\n}\n';
  const request = { name: "Zoë 茶 🫖", tags: ["a\r\nb"] };
  const forms = {
    "UTF-8 with a BOM": Buffer.from(`\ufeff${text}`),
    CRLF: Buffer.from(text.replaceAll("\n", "\r\n")),
    "UTF-16LE with a BOM and CRLF": Buffer.from(
      `\ufeff${text.replaceAll("\n", "\r\n")}`,
      "utf16le",
    ),
    "UTF-16LE": Buffer.from(text, "utf16le"),
    "UTF-16BE with a BOM": Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  };

  test.each(Object.entries(forms))(
    "in %s reads the same from a file and a pipe",
    async (_, bytes) => {
      const { at } = await kindsApi();
      expect(await jsonOf(`call ${at} Mirror -d @${fileWith(bytes)}`)).toEqual(request);
      expect(await jsonOf(`call ${at} Mirror -d -`, { input: bytes })).toEqual(request);
    },
  );

  test.each(Object.entries(forms))("in %s survives being cut at every byte", async (_, bytes) => {
    const splitter = new JsonSplitter("in");
    const values = [];
    const chunks = Readable.from([...bytes].map((byte) => Buffer.of(byte)));
    for await (const chunk of streamText(chunks, "in")) values.push(...splitter.take(chunk));
    expect(values).toEqual([{ name: "in", line: 1, text: text.trimEnd() }]);
  });

  test("in a legacy code page is refused with its line", async () => {
    const { at } = await kindsApi();
    const file = fileWith(Buffer.from('{\r\n"name": "Zoë"}', "latin1"));
    expect(await refusal(`call ${at} Mirror -d @${file}`)).toContain(
      "r.json:2: this is not text in UTF-8",
    );
  });
});

describe("limits", () => {
  const nested = (depth: number) => `${'{"child":'.repeat(depth - 1)}{}${"}".repeat(depth - 1)}`;

  test("64 levels are taken, and no more", async () => {
    const { at } = await kindsApi();
    expect(await jsonOf(`call ${at} Mirror ${nested(64)}`)).toEqual(JSON.parse(nested(64)));
    for (const words of [
      nested(65),
      `${"child.".repeat(64)}name=x`,
      `-d @${fileWith("[".repeat(1e6))}`,
    ])
      expect(await refusal(`call ${at} Mirror ${words}`)).toContain("nested more than 64 deep");
  });

  test("a file over 16 MiB is refused", async () => {
    const { at } = await kindsApi();
    const file = fileWith(Buffer.alloc(16 * 2 ** 20 + 1, " "));
    expect(await refusal(`call ${at} Mirror -d @${file}`)).toContain("larger than 16 MiB");
  });

  test.each([
    ['{"name":"', "x", "larger than 16 MiB"],
    ["{}", " ", "larger than 16 MiB"],
    ["", "[", "nested more than 64 deep"],
  ])(
    "a pipe with %j and no end of %j is refused without reading on",
    async (first, filler, message) => {
      const { at } = await kindsApi();
      const { stdin, done } = start(`call ${at} Mirror -d -`);
      let given = 0;
      const endless = function* () {
        yield first;
        for (; ; given++) yield filler.repeat(2 ** 20);
      };
      Readable.from(endless(), { highWaterMark: 1 }).pipe(stdin);
      expect(await done).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
      expect(given).toBeLessThan(24);
    },
  );
});
