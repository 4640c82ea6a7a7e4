// Compiles proto samples: each whole file by itself, and all the fragments in one run of buf.
import { join } from "node:path";
import { messageOf } from "../../../src/core/errors/failure.js";
import { loadSchema } from "../../../src/tools/schema/schema.js";
import { folderWith, repoRoot } from "../../support/folder.js";
import { inPlace, type Sample } from "./pages.js";

/** The messages that samples name and the orders API lacks. */
const prelude = `syntax = "proto3"; package orders.v1;
message ChargeRequest {}
message Receipt {}`;

const imports = [
  "prelude.proto",
  "orders/v1/orders.proto",
  "protokeel/v1/options.proto",
  "google/api/annotations.proto",
];

const withoutComments = ({ code }: Sample) => code.replace(/\/\/.*/g, "").trimStart();
const isWholeFile = (sample: Sample) => /^(syntax|edition)\b/.test(withoutComments(sample));

/** A fragment goes inside the orders package, and inside a service or a method if it belongs there. */
function asFile(sample: Sample, index: number): string {
  if (isWholeFile(sample)) return inPlace(sample);
  const start = withoutComments(sample);
  const [open, close] = /^(rpc|option \(protokeel\.v1\.service\))/.test(start)
    ? ["service Sample {", "}"]
    : start.startsWith("option")
      ? ["service Sample { rpc Sample(Order) returns (Order) {", "}}"]
      : ["", ""];
  const lacking = imports.filter((name) => !start.includes(`import "${name}"`));
  const head = lacking.map((name) => `import "${name}";`).join(" ");
  return `syntax = "proto3"; package orders.v1.sample${index}; ${head} ${open}${inPlace(sample)}${close}`;
}

function compile(samples: Sample[]): string[] {
  const files = samples.map((sample, index) => [`sample${index}.proto`, asFile(sample, index)]);
  const folder = folderWith({ "prelude.proto": prelude, ...Object.fromEntries(files) });
  try {
    loadSchema(folder, [join(repoRoot, "examples/orders/proto")]);
    return [];
  } catch (error) {
    return messageOf(error)
      .replace(/^\S*sample(\d+)\.proto/gm, (_, index) => samples[index].page)
      .split("\n");
  }
}

/** Gives each problem as `PAGE:LINE:COLUMN:MESSAGE`. */
export function checkProtos(samples: Sample[]): string[] {
  // A whole file may declare the same names as the orders API, which the fragments import.
  const wholeFiles = samples.filter(isWholeFile).map((sample) => [sample]);
  return [...wholeFiles, samples.filter((sample) => !isWholeFile(sample))].flatMap(compile);
}
