// A gRPC service config, for languages that have no protokeel runtime.
import type { Target } from "../target.js";
import { type Gap, methodConfig } from "./method-config.js";
import { readme } from "./readme.js";

// Our budget allows 100 retries, and a success earns 0.2 (R6). gRPC stops at half of its tokens.
const retryThrottling = { maxTokens: 200, tokenRatio: 0.2 };

/** A line for each topic, with the first few of its methods. */
function summary(gaps: Map<string, Gap[]>): string[] {
  const byTopic = new Map<string, string[]>();
  for (const [name, list] of gaps) {
    for (const { topic } of list) {
      const names = byTopic.get(topic) ?? [];
      names.push(name.replace(/^.*\./, ""));
      byTopic.set(topic, names);
    }
  }
  return [...byTopic].map(([topic, names]) => {
    const more = names.length > 3 ? ` and ${names.length - 3} more` : "";
    return `  ${topic}: ${names.slice(0, 3).join(", ")}${more}`;
  });
}

export const generateServiceConfig: Target = ({ services, operations, overlay }, { note }) => {
  // The API may have Operations as its own too, and a name that comes twice spoils the whole config.
  const isOwn = services.some(({ desc }) => desc === operations?.desc);
  const entries = [...services, ...(operations && !isOwn ? [operations] : [])]
    .flatMap(({ methods }) => methods)
    .map((method) => ({ name: method.fullName, ...methodConfig(method, overlay?.policies) }));
  const gaps = new Map(
    entries.filter(({ gaps }) => gaps.length > 0).map(({ name, gaps }) => [name, gaps]),
  );
  if (gaps.size > 0) {
    note("A gRPC service config cannot express these; its README.md has the details:");
    for (const line of summary(gaps)) note(line);
  }
  const config = { methodConfig: entries.map(({ config }) => config), retryThrottling };
  return new Map([
    ["service-config.json", `${JSON.stringify(config, null, 2)}\n`],
    ["README.md", readme(gaps)],
  ]);
};
