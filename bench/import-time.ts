// Compares the time to import protokeel with that to import connect-node. It prints Markdown, and
// fails past a limit. docs/speed.md has the method.
//
//   npm run bench:import -- [--rounds 41]
import { parseArgs } from "node:util";
import { type ImportTime, type ModuleFormat, timeImport } from "./speed/import-time.js";
import { quantile } from "./speed/measure.js";

const limit = 1.1;

const formats: Record<string, ModuleFormat> = { ESM: "module", CommonJS: "commonjs" };
const clocks: Record<string, keyof ImportTime> = { wall: "wallMs", CPU: "cpuMs" };

/** The two take turns to go first, so that neither always follows the other. */
function runRound(format: ModuleFormat, round: number): { ours: ImportTime; theirs: ImportTime } {
  const ours = () => timeImport(["protokeel"], format);
  const theirs = () => timeImport(["@connectrpc/connect-node"], format);
  return round % 2 === 0 ? { ours: ours(), theirs: theirs() } : { theirs: theirs(), ours: ours() };
}

const { values } = parseArgs({ options: { rounds: { type: "string", default: "41" } } });
const length = Number(values.rounds);
if (!Number.isInteger(length) || length < 1)
  throw new Error(`--rounds must be a whole number of 1 or more, got ${values.rounds}`);

const printRow = (...cells: string[]) => console.log(`| ${cells.join(" | ")} |`);
const medianText = (times: number[]) => `${quantile(times, 0.5).toFixed(0)} ms`;

printRow("format", "time", "protokeel", "connect-node", "ratio (quartiles)");
printRow(...Array(5).fill("---"));
for (const [formatName, format] of Object.entries(formats)) {
  // This one fills the system's cache of files.
  runRound(format, 0);
  const rounds = Array.from({ length }, (_, round) => runRound(format, round));
  for (const [clockName, clock] of Object.entries(clocks)) {
    const ratios = rounds.map(({ ours, theirs }) => ours[clock] / theirs[clock]);
    const [low, median, high] = [0.25, 0.5, 0.75].map((q) => quantile(ratios, q).toFixed(2));
    printRow(
      formatName,
      clockName,
      medianText(rounds.map(({ ours }) => ours[clock])),
      medianText(rounds.map(({ theirs }) => theirs[clock])),
      `${median} (${low} to ${high})`,
    );
    if (Number(median) > limit) process.exitCode = 1;
  }
}
if (process.exitCode) console.error(`A ratio is over the limit of ${limit}.`);
