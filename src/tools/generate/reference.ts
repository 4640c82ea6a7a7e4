// The method reference of an SDK, in Markdown.

import { markdownText } from "../files/markdown.js";
import type { Api, ApiMethod, ApiReasons, ApiService, Documented } from "./api.js";
import { codeName } from "./names.js";
import { generatedMark } from "./target.js";

/** How a language spells what the reference shows. */
export interface Spelling {
  /** The name of its code blocks. */
  language: string;
  /** The lines of code that show how a method is called, with its pager or operation if it has one. */
  usage(method: ApiMethod, service: ApiService): string[];
}

/** Text from a proto as a code span. */
function code(text: string): string {
  return /^[\w.:/-]+$/.test(text)
    ? `\`${text}\``
    : markdownText(JSON.stringify(text).replaceAll("`", "'"));
}

function duration(ms: number): string {
  return ms % 1000 === 0 ? `${ms / 1000} s` : `${ms} ms`;
}

function prose({ comments, deprecated }: Documented): string[] {
  // A code span may run over a line's end, which would leave the next line's marks bare.
  const lines = comments.map((line) =>
    markdownText(
      line.split("`").length % 2 === 0 || line.includes("``") ? line.replaceAll("`", "'") : line,
    ),
  );
  return [
    ...(deprecated ? ["**Deprecated.**", ""] : []),
    ...(lines.length > 0 ? [...lines, ""] : []),
  ];
}

function facts({ policy, desc, page, operation }: ApiMethod): string[] {
  const { timeoutMs, retry, idempotencyKey: key, hedging, resumption, scopes } = policy;
  const codes = retry.codes.map(codeName);
  const repeats = hedging
    ? `Hedged after ${duration(hedging.delayMs)}, for up to ${hedging.maxAttempts} attempts.`
    : retry.maxAttempts === 1
      ? "Not retried."
      : policy.idempotent
        ? `Safe to repeat: up to ${retry.maxAttempts} attempts, after ${["a network fault", ...codes].join(" or ")}.`
        : "Not safe to repeat: retried only if the server never got the request.";
  return [
    `Calls ${code(`${desc.parent.typeName}/${desc.name}`)}: ${desc.methodKind.replace("_", " ").replace("bidi", "bidirectional")}.`,
    timeoutMs ? `Deadline: ${duration(timeoutMs)}.` : "No deadline.",
    repeats,
    key &&
      `Idempotency key: the ${key.header ? "header" : "field"} ${code(key.header ?? key.field)}.`,
    policy.public
      ? "Sent without credentials."
      : scopes.length > 0 && `Scopes: ${scopes.map(code).join(", ")}.`,
    page &&
      `Paged: its items are ${page.items.fieldKind === "map" ? "the entries of " : ""}${code(page.items.name)}.`,
    operation && `Starts an operation, whose result is ${code(operation.result.typeName)}.`,
    resumption && `Resumes after a break, from ${code(resumption.from)}.`,
  ].flatMap((fact) => (fact ? `- ${fact}` : []));
}

function reasonsSection(reasons: ApiReasons): string[] {
  const { desc, domain, values } = reasons;
  const meaning = (value: Documented): string => prose(value).join(" ").trim();
  return [
    `## Error reasons: ${code(desc.typeName)}`,
    "",
    ...prose(reasons),
    ...(domain ? [`Their domain is ${code(domain)}.`, ""] : []),
    ...values.map((value) => `- ${code(value.reason)} ${meaning(value)}`.trimEnd()),
    "",
  ];
}

export function methodReference({ services, reasons }: Api, { language, usage }: Spelling): string {
  const lines = services.flatMap((service) => [
    `## ${code(service.desc.typeName)}`,
    "",
    ...prose(service),
    ...service.methods.flatMap((method) => [
      `### ${code(method.desc.name)}`,
      "",
      `\`\`\`${language}`,
      ...usage(method, service),
      "```",
      "",
      ...prose(method),
      ...facts(method),
      "",
    ]),
  ]);
  const head = [`<!-- ${generatedMark} -->`, "", "# Methods", ""];
  return [...head, ...lines, ...reasons.flatMap(reasonsSection)].join("\n");
}
