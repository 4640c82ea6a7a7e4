// `npm run differential`: a run of any length. It exits with 1 if it finds anything.
import { Command, InvalidArgumentError } from "commander";
import { compare, describeFinding } from "./compare.js";
import { type RuntimeName, runtimeNames } from "./runtimes.js";

function aCount(text: string) {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number of 1 or more.");
}

function someRuntimes(text: string) {
  const names = text.split(",") as RuntimeName[];
  if (names.every((name) => runtimeNames.includes(name))) return names;
  throw new InvalidArgumentError(`The runtimes are ${runtimeNames.join(", ")}.`);
}

const { seed, count, runtimes } = new Command("npm run differential --")
  .description("Give damaged replies to every runtime, and compare what they make of them.")
  .option("--seed <number>", "the first seed; each gives one reply", aCount, 1)
  .option("--count <number>", "how many replies", aCount, 500)
  .option("--runtimes <names>", "those to compare, with commas", someRuntimes, runtimeNames)
  .parse()
  .opts();

const { findings, tally } = await compare(runtimes, seed, count);
for (const finding of findings) console.log(describeFinding(finding));
const calls = [...tally.values()].reduce((sum, one) => sum + one, 0);
const wrong = findings.filter(({ problem }) => problem === "wrong success").length;
console.log(
  `${count} replies, ${calls} calls: ${findings.length} findings, ${wrong} of them wrong successes`,
);
if (findings.length > 0) process.exitCode = 1;
