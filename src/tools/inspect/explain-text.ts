// An explanation for a terminal: a few rows for each method. What is off by default has no row.
import { basename } from "node:path";
import { terminalText } from "../files/terminal-text.js";
import { showLocation } from "../schema/source-location.js";
import type { ExplainedMethod, Explanation, Located, ShownPolicy, ValueSource } from "./explain.js";
import { findingLine } from "./findings.js";
import type { Via } from "./origins.js";
import { counted, duration } from "./words.js";

const valueWidth = 50;

const viaWords: Record<Via, string> = {
  "idempotency-level": "idempotency_level",
  "http-get": "HTTP GET rule",
  "uuid4-request-id": "UUID4 request_id",
  "idempotency-key": "its key",
  "operation-info": "operation_info",
};

/** The words for each value, by its path, in the order of the rows. */
function phrases(policy: ShownPolicy, { operation }: ExplainedMethod): Record<string, string> {
  const { retry, idempotencyKey: key, hedging, resumption, paging, polling } = policy;
  const limit = (ms: number | null): string => (ms ? duration(ms) : "none");
  return {
    timeoutMs: limit(policy.timeoutMs),
    attemptTimeoutMs: limit(policy.attemptTimeoutMs),
    idempotent: policy.idempotent ? "yes" : "no: retried only if it never reached the server",
    ...(key && { idempotencyKey: key.header ? `header ${key.header}` : `field ${key.field}` }),
    "retry.maxAttempts": counted(retry.maxAttempts, "attempt"),
    "retry.initialBackoffMs": `wait ${duration(retry.initialBackoffMs)}`,
    "retry.backoffMultiplier": `x${retry.backoffMultiplier}`,
    "retry.maxBackoffMs": `cap ${duration(retry.maxBackoffMs)}`,
    "retry.codes": retry.codes.join(" "),
    scopes: policy.scopes?.join(" ") || "none",
    public: policy.public ? "yes: sent without credentials" : "no",
    ...(hedging && {
      "hedging.maxAttempts": counted(hedging.maxAttempts, "attempt"),
      "hedging.delayMs": `${duration(hedging.delayMs)} apart`,
    }),
    ...(resumption && {
      "resumption.from": `from ${resumption.from}`,
      "resumption.to": `to ${resumption.to}`,
      "resumption.idleTimeoutMs": `idle timeout ${limit(resumption.idleTimeoutMs)}`,
    }),
    ...(paging && {
      "paging.items": `items ${paging.items}`,
      "paging.pageToken": `token ${paging.pageToken}`,
      "paging.nextPageToken": `next token ${paging.nextPageToken}`,
    }),
    ...(operation && { "operation.result": `result ${operation.result}` }),
    ...(operation?.progress && { "operation.progress": `progress ${operation.progress}` }),
    ...(polling && {
      "polling.initialDelayMs": `wait ${duration(polling.initialDelayMs)}`,
      "polling.multiplier": `x${polling.multiplier}`,
      "polling.maxDelayMs": `cap ${duration(polling.maxDelayMs)}`,
    }),
  };
}

/** The method's own file is in its heading, so a row gives only the end of that path. */
function locationText({ file, line }: Located, heading?: Located): string {
  return file === null
    ? ""
    : showLocation({
        file: file === heading?.file ? basename(file) : file,
        line: line ?? undefined,
      });
}

function sourceText(origin: ValueSource, method: ExplainedMethod): string {
  const source = origin.source === "shape" ? "found by shape" : origin.source.replace("-", " ");
  const via = origin.via ? ` (${viaWords[origin.via]})` : "";
  return [source + via, locationText(origin, method)].filter(Boolean).join(", ");
}

/** The parts of a setting that have one origin share a row, if it has room. */
function rowsOf(method: ExplainedMethod, policy: ShownPolicy): string[] {
  const rows: { label: string; origin: string; values: string[] }[] = [];
  for (const [path, phrase] of Object.entries(phrases(policy, method))) {
    const source = method.sources[path] as ValueSource;
    if (source.source === "default" && /^(attemptTimeoutMs|scopes|public)$/.test(path)) continue;
    const label = path.replace(/Ms$|\..*/, "");
    const origin = sourceText(source, method);
    const shared = rows.find(
      (row) =>
        row.label === label &&
        row.origin === origin &&
        [...row.values, phrase].join(", ").length <= valueWidth,
    );
    if (shared) shared.values.push(phrase);
    else rows.push({ label, origin, values: [phrase] });
  }
  return rows.map(({ label, origin, values }, i) => {
    const shown = label === rows[i - 1]?.label ? "" : label;
    return `  ${shown.padEnd(14)}  ${values.join(", ").padEnd(valueWidth)}  ${origin}`;
  });
}

/** A method's policy, or what keeps it from having one. The lines are indented, and not yet escaped. */
export function policyLines(method: ExplainedMethod): string[] {
  return [
    ...(method.policy ? rowsOf(method, method.policy) : []),
    ...method.problems.map((problem) => `  ${findingLine(problem)}`),
  ];
}

export function explanationText({ methods }: Explanation): string {
  const blocks = methods.map((method) =>
    terminalText([
      `${method.name}  (${method.kind.replace("_", " ")}, ${locationText(method)})`,
      ...policyLines(method),
    ]),
  );
  return blocks.join("\n");
}
