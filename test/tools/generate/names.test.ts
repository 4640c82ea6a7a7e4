import { expect, test } from "vitest";
import { markdownText } from "../../../src/tools/files/markdown.js";
import { distinctNames, groupName, sdkName } from "../../../src/tools/generate/groups.js";
import { camelCase, wordsOf } from "../../../src/tools/generate/names.js";

const fileIn = (pkg: string) => ({ proto: { package: pkg } });
const named = (full: string) => {
  const parts = full.split(".");
  return { name: parts.pop(), file: fileIn(parts.join(".")) };
};

test.each([
  ["listHTTPRoutes", "list http routes"],
  ["KV", "kv"],
  ["Legacy_API", "legacy api"],
  ["S3Bucket", "s3 bucket"],
  ["get_v2_url", "get v2 url"],
])("%s is the words %s", (name, words) => {
  expect(wordsOf(name).join(" ")).toBe(words);
});

test.each([
  ["orders.v1.OrderService", "orders"],
  ["acme.policies.v1.PolicyService", "policies"],
  ["shop.v1.OrderService", "order"],
  ["etcdserverpb.KV", "kv"],
  ["a.Service", "service"],
  ["orders.v1.OrderService orders.v2.OrderService", "ordersV1 ordersV2"],
  ["acme.shop.v1.Admin acme.depot.v1.Admin", "shopAdmin depotAdmin"],
  ["a.Admin a.AdminService", "admin admin2"],
  ["x.v1.A x.v2.A x.v1.AV1", "aV12 aV2 av1"],
  ["a._", "the"],
])("the services %s are %s in the client", (services, groups) => {
  const elements = services.split(" ").map(named);
  const names = distinctNames(elements, groupName);
  expect(elements.map((element) => camelCase(names.get(element))).join(" ")).toBe(groups);
});

test.each([
  [["google.cloud.speech.v1p1beta1"], "speech"],
  [["acme.shop.v1", "acme.depot.v1"], "acme"],
  [[""], "api"],
])("an SDK for %j is called %s", (packages, name) => {
  expect(sdkName(packages.map(fileIn)).join("-")).toBe(name);
});

test.each([
  ["<script>[a](b)", "\\<script\\>\\[a\\](b)"],
  ["# no heading", "\\# no heading"],
  ["---", "\\---"],
  ["- an item with `a_<b>`", "- an item with `a_<b>`"],
])("%j stays text in Markdown", (line, escaped) => {
  expect(markdownText(line)).toBe(escaped);
});
