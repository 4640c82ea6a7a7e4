import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { explainPolicy } from "../../../src/tools/schema/method-policy.js";
import { loadSchema } from "../../../src/tools/schema/schema.js";
import { folderWith, repoRoot } from "../../support/folder.js";

/** A method's name, its response's lists, the items that it must get, and whether that is unclear. */
const choices = [
  ["List", "map<string, Book> items; repeated string unreachables", "items"],
  ["List", "repeated string unreachable; map<int32, string> names", "names"],
  ["List", "map<string, Book> items; repeated string zones", "items"],
  ["List", "repeated Book data; map<string, Book> related", "data"],
  ["List", "map<string, string> labels; repeated string names", "names"],
  ["List", "repeated Other warnings; repeated Book data", "data"],
  ["List", "repeated Other partial_errors; repeated string names", "names"],
  ["List", "repeated string failed_locations; repeated string names", "names"],
  ["List", "repeated google.rpc.Status problems; repeated Book data", "data"],
  ["List", "repeated Book old DEPRECATED; repeated Book data", "data"],
  ["List", "repeated Book old DEPRECATED; repeated string unreachable", "old"],
  ["List", "repeated Book invalidations", "invalidations"],
  ["ListEvents", "repeated Other error_events", "error_events"],
  ["ListJobErrors", "repeated google.rpc.Status errors; repeated string unreachable", "errors"],
  ["ListBooksWithErrors", "repeated Other errors; repeated Book data", "data"],
  ["ListBooksByAuthors", "repeated Book books; repeated Other authors", "books"],
  ["ListNames", "repeated string names; repeated Other facets", "names"],
  ["ListLabels", "map<string, string> labels", "labels"],
  ["ListBooks", "repeated Other authors; repeated Book data", "data", "unclear"],
  ["ListBooks", "repeated Book books DEPRECATED; repeated Other refs", "refs", "unclear"],
  ["Search", "repeated Other facets; repeated Book results", "results", "unclear"],
  ["List", "repeated Book cats; repeated Book dogs", "cats", "unclear"],
  ["List", "repeated string ids; repeated Other facets", "facets", "unclear"],
  ["List", "map<string, Book> found; repeated string zones", undefined, "unclear"],
  ["List", "repeated Book old DEPRECATED; repeated string tags", undefined, "unclear"],
  ["ListLocations", "repeated string unreachable_locations", undefined, "unclear"],
  ["List", "repeated Other warnings; map<string, string> metadata", undefined, "unclear"],
] as const;

function fieldsOf(lists: string) {
  return lists
    .split("; ")
    .map((field, i) => `${field} = ${i + 2};`)
    .join(" ")
    .replace(/DEPRECATED (= \d+)/g, "$1 [deprecated = true]");
}

const proto = `syntax = "proto3";
import "google/protobuf/wrappers.proto";
import "google/rpc/status.proto";
message Book {}
message Other {}
message Request {
  string page_token = 1; int32 page_size = 2; int32 skip = 3; optional uint64 offset = 4;
  google.protobuf.Int32Value start_index = 5; string start_offset = 6; bool skip_count = 7; int32 utc_offset = 8;
}
${choices
  .map(
    ([name, lists], i) => `service S${i} { rpc ${name}(Request) returns (R${i}); }
message R${i} { string next_page_token = 1; ${fieldsOf(lists)} }`,
  )
  .join("\n")}
`;

test("the items are the real list, and a guess or a refusal comes with its reason", () => {
  const { registry } = loadSchema(folderWith({ "lists.proto": proto }));
  const found = choices.map((_, i) => explainPolicy(registry.getService(`S${i}`).methods[0]));
  expect(
    found.map(({ page, pagingDoubt }, i) => [
      ...choices[i].slice(0, 2),
      page?.items.name,
      ...(pagingDoubt ? ["unclear"] : []),
    ]),
  ).toEqual(choices);
  expect(found[0].page.offsets.map(({ name }) => name)).toEqual(["skip", "offset", "start_index"]);
});

describe("in Compute v1", () => {
  let methods = [];
  beforeAll(() => {
    const folder = join(repoRoot, "node_modules/google-proto-files/google/cloud/compute/v1");
    methods = [...loadSchema(folder).registry]
      .flatMap((type) => (type.kind === "service" ? type.methods : []))
      .filter(({ output }) => output.field.nextPageToken)
      .map((desc) => ({ desc, ...explainPolicy(desc) }));
  }, 120_000);

  test("every list has a pager that is no guess, and none is over what was unreachable", () => {
    expect(methods.length).toBeGreaterThan(150);
    const wrong = methods.filter(
      ({ page, pagingDoubt }) => !page || pagingDoubt || /unreach|warning/.test(page.items.name),
    );
    expect(wrong.map(({ desc }) => `${desc}`)).toEqual([]);
  });

  test("each aggregated list has its map as the items", () => {
    const aggregated = methods.filter(({ desc }) => desc.name === "AggregatedList");
    expect(aggregated.length).toBeGreaterThanOrEqual(49);
    const items = aggregated.map(({ page }) => `${page?.items.fieldKind} ${page?.items.name}`);
    expect(new Set(items)).toEqual(new Set(["map items"]));
  });
});
