// The rules of `protokeel lint`, and what it reports. The ids and the JSON are public.

import { terminalText } from "../files/terminal-text.js";
import { type SourceLocation, showLocation } from "../schema/source-location.js";
import { counted } from "./words.js";

export const rules = {
  "invalid-value": "error",
  "key-field": "error",
  "key-header": "error",
  "hedging-unsafe": "error",
  "hedging-stream": "error",
  "hedging-no-delay": "error",
  "resumption-fields": "error",
  "paging-fields": "error",
  "operation-type": "error",
  "fits-no-method": "error",

  "unused-setting": "warning",
  "polling-no-operation": "warning",
  "limit-past-deadline": "warning",
  "wait-past-deadline": "warning",
  "wait-above-cap": "warning",
  "retry-code": "warning",
  "retry-unsafe": "warning",
  "resumption-no-retry": "warning",
  "idempotent-create": "warning",
  "public-scopes": "warning",
  "paging-ambiguous": "warning",

  "method-removed": "error",
  "kind-changed": "error",
  "no-longer-safe": "error",
  "key-changed": "error",
  "no-longer-public": "error",
  "scope-added": "error",
  "paging-changed": "error",
  "resumption-changed": "error",
  "operation-changed": "error",
  "reason-removed": "error",
  "domain-changed": "error",
  "deadline-raised": "warning",
} as const;

export type Rule = keyof typeof rules;

/** What a check says of a method, with the path of the setting at fault, such as "retry.codes". */
export type Remark = [rule: Rule, path: string, message: string];

/** What a check finds. Its message leaves out the subject, so that the same fault of many methods is one finding. */
export interface Fault {
  rule: Rule;
  location: SourceLocation;
  /** The full name of a method, a service or an enum. */
  subject: string;
  message: string;
}

export interface Finding {
  file: string;
  line: number | null;
  severity: "error" | "warning";
  rule: Rule;
  subjects: string[];
  message: string;
}

/** Merges faults that differ only in their subject, and sorts by file and line. */
export function toFindings(faults: Fault[]): Finding[] {
  const merged = new Map<string, Finding>();
  for (const { rule, location, subject, message } of faults) {
    const { file, line = null } = location;
    const key = JSON.stringify([file, line, rule, message]);
    const finding = merged.get(key) ?? {
      file,
      line,
      severity: rules[rule],
      rule,
      subjects: [],
      message,
    };
    if (finding.subjects.at(-1) !== subject) finding.subjects.push(subject);
    merged.set(key, finding);
  }
  return [...merged.values()].sort((a, b) =>
    a.file === b.file ? (a.line ?? 0) - (b.line ?? 0) : a.file < b.file ? -1 : 1,
  );
}

export function findingLine({ file, line, severity, rule, subjects, message }: Finding): string {
  const more = subjects.length > 1 ? ` and ${subjects.length - 1} more` : "";
  const location = showLocation({ file, line: line ?? undefined });
  return `${location}: ${severity}: ${subjects[0]}${more}: ${message} [${rule}]`;
}

export function findingsText(findings: Finding[]): string {
  return terminalText(findings.map(findingLine));
}

export function summaryText(findings: Finding[]): string {
  const errors = findings.filter(({ severity }) => severity === "error").length;
  return `${counted(errors, "error")}, ${counted(findings.length - errors, "warning")}`;
}
