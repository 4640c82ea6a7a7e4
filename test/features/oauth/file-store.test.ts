import { randomUUID } from "node:crypto";
import {
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { inspect } from "node:util";
import { fileStore, userSession } from "protokeel/oauth";
import { expect, test, vi } from "vitest";
import { failureOf, scratchFolder, tokenOf } from "./support/scripted.js";

// Users have files like this one, so it must open in every later version. Never edit it.
const format1 = readFileSync(join(import.meta.dirname, "fixtures/tokens-format-1.json"), "utf8");

function setUp(content?) {
  const file = join(scratchFolder(), "tokens.json");
  if (content !== undefined) writeFileSync(file, content, { mode: 0o644 });
  const fetch = vi.fn(async (_, { body }) =>
    Response.json({ access_token: `for-${body.get("refresh_token")}`, token_type: "bearer" }),
  );
  const server = { issuer: "https://id.test", tokenEndpoint: "https://id.test/token" };
  const open = (more = {}) =>
    userSession({ ...server, clientId: "app", store: fileStore(file), fetch, ...more });
  return { file, fetch, open };
}

const modeOf = (path) => statSync(path).mode & 0o777;

test.each([
  ["as written", format1],
  ["with a BOM and CRLF", `\uFEFF${format1.replaceAll("\n", "\r\n")}`],
  ["in UTF-16", Buffer.from(`\uFEFF${format1}`, "utf16le")],
])("a file of format 1 opens %s", async (_, content) => {
  const { open } = setUp(content);
  expect(await tokenOf(open(), "pay")).toBe("example-pay-token");
  expect(await tokenOf(open())).toBe("for-example-refresh-token");
  const other = open({
    account: "work",
    parameters: { audience: "orders" },
    refreshToken: "example-first-token",
  });
  expect(await tokenOf(other)).toBe("for-example-rotated-token");
});

test("the file and its new folders are private, and nothing is left beside it", async () => {
  const file = join(scratchFolder(), "a", "b", "tokens.json");
  await tokenOf(setUp().open({ store: fileStore(file), refreshToken: "first" }));
  expect([modeOf(file), modeOf(dirname(file))]).toEqual([0o600, 0o700]);
  expect(readdirSync(dirname(file))).toEqual(["tokens.json"]);
});

test("a write makes the file private, keeps other entries, and removes a crashed draft", async () => {
  const { file, open } = setUp(format1);
  writeFileSync(`${file}.${randomUUID()}.tmp`, format1);
  writeFileSync(`${file}.mine.tmp`, "");
  await open().signOut();
  const [, other] = Object.entries(JSON.parse(format1).entries);
  expect(Object.entries(JSON.parse(readFileSync(file, "utf8")).entries)).toEqual([other]);
  expect(modeOf(file)).toBe(0o600);
  expect(readdirSync(dirname(file))).toEqual(["tokens.json", "tokens.json.mine.tmp"]);
});

test.each([[undefined], [""]])("a file that is %o has no sign-in", async (content) => {
  expect(await setUp(content).open().isSignedIn()).toBe(false);
});

test.each([
  ["newer", format1.replace('"version": 1', '"version": 2'), /format version 2.*upgrade/],
  ["cut short", format1.slice(0, 200), /tokens\.json: is damaged/],
  ["someone else's", '{ "version": 1, "entries": {} }', /is not a token file/],
  ["binary", Buffer.from([1, 2, 0xff, 0]), /not text in UTF-8/],
  ["newer in its entry", format1.replace('    "version": 1', '"version": 2'), /entry .* newer/],
  ["damaged in its entry", format1.replace('"accessTokens"', '"x"'), /entry .* is damaged/],
])("a file that is %s is named, and left as it is", async (_, content, message) => {
  const { file, open, fetch } = setUp(content);
  const session = open({ deviceAuthorizationEndpoint: "https://id.test/device" });
  for (const use of [
    () => tokenOf(session),
    () => session.signOut(),
    () => session.signInWithDevice({ onCode() {} }),
  ]) {
    const error = await failureOf(use());
    expect(error).toMatchObject({ code: "store_failed", message: expect.stringMatching(message) });
    expect(inspect(error)).not.toContain("example-");
  }
  expect(readFileSync(file)).toEqual(Buffer.from(content));
  expect(fetch).not.toHaveBeenCalled();
});

test("a path that cannot be a file is named", async () => {
  const { file, open } = setUp();
  mkdirSync(file);
  await expect(tokenOf(open())).rejects.toThrow(`${file}: cannot be read: it is a folder`);
  const store = fileStore(join(setUp("").file, "tokens.json"));
  await expect(tokenOf(open({ store }))).rejects.toThrow("a part of its path is not a folder");
});

test("a link stays a link, even to a file that does not exist yet", async () => {
  const { file, open } = setUp();
  symlinkSync("real.json", file);
  for (const refreshToken of ["first", "second"]) await tokenOf(open({ refreshToken }));
  expect(lstatSync(file).isSymbolicLink()).toBe(true);
  expect(readFileSync(join(dirname(file), "real.json"), "utf8")).toMatch(/for-first.*for-second/s);
});
