// The speed benchmark. It prints Markdown; docs/speed.md has the method.
//
//   npm run bench -- [GROUP...] [--rounds 9] [--seconds 0.5] [--scenario TEXT] [--chart FILE]
import { writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { chart } from "./chart.js";
import { footprints } from "./footprint.js";
import { goClients } from "./go.js";
import { type Contender, measure, type Result } from "./measure.js";
import { bundled, generateTsProto, start } from "./programs.js";
import { pythonClients } from "./python.js";
import { crowd, type Scenario, scenarios } from "./scenarios.js";

async function node(name: string, file: string, ...args: string[]): Promise<Contender> {
  const command = await bundled(`bench/speed/clients/${file}.ts`, file);
  return { name, command: (url) => [...command, url, ...args] };
}

/** Each group's first client is its reference. */
const groups: Record<string, () => Promise<Contender[]>> = {
  async node() {
    await generateTsProto();
    return [
      await node("grpc-js", "grpc-js"),
      await node("protokeel", "protokeel"),
      await node("nice-grpc", "nice-grpc"),
      await node("connect-node", "connect-node"),
      await node("raw HTTP/2", "raw"),
    ];
  },
  core: async () => [
    await node("connect-node", "connect-node"),
    await node("connect-node, token and deadline", "connect-node", "by-hand"),
    await node("protokeel on connect-node", "protokeel", "connect-node"),
  ],
  go: async () => goClients(),
  "python-async": async () => pythonClients("async"),
  "python-sync": async () => pythonClients("sync"),
  crowd: async () => [
    { ...(await node("protokeel, 1,000 at once", "protokeel")), width: 1000 },
    await node("protokeel, 10,000 at once", "protokeel"),
  ],
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: "string", default: "9" },
    seconds: { type: "string", default: "0.5" },
    scenario: { type: "string", default: "" },
    chart: { type: "string" },
  },
});
const settings = { rounds: Number(values.rounds), roundSeconds: Number(values.seconds) };
const scenariosOf = (group: string): Scenario[] =>
  (group === "crowd" ? [crowd] : scenarios).filter(({ title }) => title.includes(values.scenario));
const known = [...Object.keys(groups), "footprint"];
const names = positionals.length > 0 ? positionals : known;
if (!names.every((name) => known.includes(name)))
  throw new Error(`a group must be any of ${known.join(", ")}`);
if (
  !(
    settings.rounds >= 1 &&
    settings.roundSeconds > 0 &&
    names.some((name) => scenariosOf(name).length > 0)
  )
)
  throw new Error("--rounds and --seconds must be above 0, and --scenario part of a title");

function printTable(title: string, head: string[], rows: string[][]): void {
  const lines = [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`);
  console.log(`\n${title}\n\n${lines.join("\n")}`);
}

function rowOf({
  name,
  perSecond,
  ratio,
  ratioLow,
  ratioHigh,
  cpuMicros,
  p99Ms,
}: Result): string[] {
  return [
    name,
    Math.round(perSecond).toLocaleString("en"),
    `${ratio.toFixed(2)} (${ratioLow.toFixed(2)} to ${ratioHigh.toFixed(2)})`,
    `${cpuMicros.toFixed(cpuMicros < 20 ? 1 : 0)} µs`,
    p99Ms ? `${p99Ms.toFixed(1)} ms` : "",
  ];
}

const server = start(await bundled("bench/speed/server.ts", "server"));
try {
  const url = await server.ask();
  for (const name of names) {
    const contenders = await groups[name]?.();
    if (!contenders) {
      printTable(name, ["client", "import", "bundle, gzipped"], await footprints(settings.rounds));
      continue;
    }
    const all: [Scenario, Result[]][] = [];
    for await (const [scenario, results] of measure(url, contenders, scenariosOf(name), settings)) {
      const head = ["client", "a second", "ratio (quartiles)", "CPU each", "p99"];
      printTable(`${name}: ${scenario.title}`, head, results.map(rowOf));
      all.push([scenario, results.filter((result) => result.name !== "raw HTTP/2")]);
    }
    if (name === "node" && values.chart) writeFileSync(values.chart, chart(all));
  }
} finally {
  server.stop();
}
