// Gives each YAML sample to the reader of its format.
import { dirname, join } from "node:path";
import { messageOf } from "../../../src/core/errors/failure.js";
import { readConfig } from "../../../src/tools/cli/config.js";
import { YamlFile } from "../../../src/tools/files/yaml-file.js";
import { MockApi } from "../../../src/tools/mock/api.js";
import { Faults } from "../../../src/tools/mock/faults.js";
import { readFixtures } from "../../../src/tools/mock/fixtures.js";
import { readOverlay } from "../../../src/tools/schema/overlay-file.js";
import { loadSchema, type Schema } from "../../../src/tools/schema/schema.js";
import { loadCases } from "../../../src/tools/suite/runner/load-cases.js";
import { folderWith, readTree, repoRoot } from "../../support/folder.js";
import { etcdProtos } from "../../system/support/etcd-protos.js";
import { inPlace, type Sample } from "./pages.js";

/** Each format, by a line that marks it. The first that fits is taken. */
const readers: [mark: RegExp, read: (path: string, schema: Schema) => unknown][] = [
  // Other tools' files, for buf and for GitHub Actions. The tests of the package run buf's.
  [/^version: v2|^- (uses|run):/m, (path) => new YamlFile(path)],
  [/^policies:/m, readOverlay],
  [/^ +rules:/m, (path) => loadCases([path])],
  // The mock's faults are cases that need name no rules.
  [/^cases:/m, (path, schema) => new Faults(path, [], new MockApi({ schema }))],
  [/^methods:/m, (path, schema) => readFixtures(path, new MockApi({ schema }))],
  [/^(profiles|plugins):/m, (path) => readConfig(dirname(path))],
];

/** Gives each problem as `PAGE:LINE: MESSAGE`. A sample may speak of the orders API and of etcd's. */
export function checkYaml(samples: Sample[]): string[] {
  const orders = readTree(join(repoRoot, "examples/orders/proto"));
  const schema = loadSchema(folderWith({ ...orders, ...etcdProtos }));
  return samples.flatMap((sample) => {
    const [, read] = readers.find(([mark]) => mark.test(sample.code)) ?? [];
    if (!read)
      return `${sample.page}:${sample.line}: test/repo/docs/check-yaml.ts has no reader for it`;
    const path = join(folderWith({ "config.yaml": inPlace(sample) }), "config.yaml");
    try {
      read(path, schema);
      return [];
    } catch (error) {
      return messageOf(error).replaceAll(path, sample.page);
    }
  });
}
