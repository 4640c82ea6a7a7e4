// A gRPC service config, for languages that have no protokeel runtime.
import type { Target } from "../target.js";
import { type Gap, methodConfig } from "./method-config.js";
import { readme } from "./readme.js";

// Our budget allows 100 retries, and a success earns 0.2 (R6). gRPC stops at half of its tokens.
const retryThrottling = { maxTokens: 200, tokenRatio: 0.2 };

/** grpcio takes up to 2 seconds off a config's timeout. From one of this length, that is a large part. */
const shortTimeoutMs = 5000;

function firstFew(fullNames: string[]): string {
  const names = fullNames.slice(0, 3).map((name) => name.replace(/^.*\./, ""));
  return names.join(", ") + (fullNames.length > 3 ? ` and ${fullNames.length - 3} more` : "");
}

/** A line for each topic, with the first few of its methods. */
function summary(gaps: Map<string, Gap[]>): string[] {
  const byTopic = new Map<string, string[]>();
  for (const [name, list] of gaps) {
    for (const { topic } of list) {
      const names = byTopic.get(topic) ?? [];
      names.push(name);
      byTopic.set(topic, names);
    }
  }
  return [...byTopic].map(([topic, names]) => `  ${topic}: ${firstFew(names)}`);
}

export const generateServiceConfig: Target = ({ services, operations, overlay }, { note }) => {
  // The API may have Operations as its own too, and a name that comes twice spoils the whole config.
  const isOwn = services.some(({ desc }) => desc === operations?.desc);
  const methods = [...services, ...(operations && !isOwn ? [operations] : [])].flatMap(
    (service) => service.methods,
  );
  const entries = methods.map((method) => ({
    name: method.fullName,
    ...methodConfig(method, overlay?.policies),
  }));
  const gaps = new Map(
    entries.filter(({ gaps }) => gaps.length > 0).map(({ name, gaps }) => [name, gaps]),
  );
  if (gaps.size > 0) {
    note("A gRPC service config cannot express these; its README.md has the details:");
    for (const line of summary(gaps)) note(line);
  }
  const hurried = methods
    .filter(({ policy: { timeoutMs } }) => timeoutMs > 0 && timeoutMs <= shortTimeoutMs)
    .map(({ fullName }) => fullName);
  if (hurried.length > 0) {
    note(
      `warning: Python's grpcio ends a call 1 to 2 s before a service config's timeout, so healthy calls of ${firstFew(hurried)} may fail there at once. Pass timeout= to each call in its place; README.md shows how.`,
    );
  }
  const config = { methodConfig: entries.map(({ config }) => config), retryThrottling };
  return new Map([
    ["service-config.json", `${JSON.stringify(config, null, 2)}\n`],
    ["README.md", readme(gaps)],
  ]);
};
