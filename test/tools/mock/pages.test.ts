import { join } from "node:path";
import { paginate } from "protokeel";
import { expect, test } from "vitest";
import { loadInputs } from "../../../src/tools/inspect/inputs.js";
import { collect } from "../../support/clients.js";
import { repoRoot } from "../../support/folder.js";
import { fileWith, mockOf } from "./support.js";

const inputs = loadInputs(join(repoRoot, "test/tools/generate/fixtures/maps"));
const service = "maps.v1.Maps";

test.each([
  ["byName", 25, ["key-01", "key-02"]],
  ["byNumber", 25, [1, 2]],
  ["byId", 25, ["1", "2"]],
  ["byFlag", 2, ["false", "true"]],
])("the invented pages of %s hold a map, with no key twice", async (method, count, first) => {
  const client = (await mockOf(inputs)).client(service);
  const keys = (await collect(paginate(client[method], { skip: 0 }))).map(([key]) => key);
  expect([keys.length, new Set(keys).size, keys.slice(0, 2)]).toEqual([count, count, first]);
});

test("items 0 to 9, three a page, with skip 2, give 2 to 9, also from a saved token", async () => {
  const items = Object.fromEntries(Array.from({ length: 10 }, (_, i) => [i, "YQ=="]));
  const fixtures = fileWith(
    JSON.stringify({ version: 1, methods: { [`${service}/ByNumber`]: { response: { items } } } }),
  );
  const { byNumber } = (await mockOf(inputs, { fixtures })).client(service);
  const request = { pageSize: 3, skip: 2 };
  const keys = async (options?) =>
    (await collect(paginate(byNumber, request, options))).map(([key]) => key).join("");
  expect(await keys()).toBe("23456789");
  const { nextPageToken } = await paginate(byNumber, request).firstPage();
  expect(await keys({ pageToken: nextPageToken })).toBe("56789");
});
