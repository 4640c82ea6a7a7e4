// Descriptions for a terminal.
import { policyLines } from "../inspect/explain-text.js";
import type {
  Description,
  Heading,
  MessageDescription,
  MethodDescription,
  ServiceDescription,
} from "./describe.js";
import { aligned } from "./table.js";

const indented = (lines: string[]): string[] => lines.map((line) => line && `  ${line}`);
const words = (constant: string): string => constant.toLowerCase().replaceAll("_", " ");

function commentLines({ comment, deprecated }: Heading): string[] {
  const lines = comment ? comment.replaceAll("\t", "  ").split("\n") : [];
  return deprecated ? ["Deprecated.", ...lines] : lines;
}

function firstSentence(heading: Heading): string {
  const [paragraph = ""] = heading.comment.split("\n\n");
  const text = paragraph
    .replace(/\s+/g, " ")
    .replace(/(?<=\. ).*/, "")
    .trim();
  return heading.deprecated ? `Deprecated. ${text}` : text;
}

/** Rows, each with its comment beside it or, if any comment is long, below it. */
function commented(rows: [cells: string[], comment: string[]][]): string[] {
  if (rows.every(([, comment]) => comment.length <= 1))
    return aligned(rows.map(([cells, comment]) => [...cells, ...comment]));
  return aligned(rows.map(([cells]) => cells)).flatMap((line, i) => [
    line,
    ...indented(indented(rows[i]?.[1] ?? [])),
  ]);
}

function methodRows({ methods }: ServiceDescription): string[] {
  return aligned(methods.map((m) => [m.name.replace(/.*\//, ""), words(m.kind), firstSentence(m)]));
}

function fieldRows({ fields }: MessageDescription): string[] {
  if (fields.length === 0) return ["no fields"];
  return commented(
    fields.map((field) => {
      const marks = [...field.behaviors.map(words), field.oneof && `one of ${field.oneof}`];
      return [[field.name, [field.type, ...marks].filter(Boolean).join(", ")], commentLines(field)];
    }),
  );
}

function section(title: string, heading: Heading, rows: string[]): string[] {
  const comment = commentLines(heading);
  return [
    title,
    ...indented(
      comment.length > 0 && rows.length > 0 ? [...comment, "", ...rows] : [...comment, ...rows],
    ),
  ];
}

function methodLines(method: MethodDescription): string[] {
  const { name, kind, http, request, response } = method;
  const routes = http.map(({ verb, path }) => `${verb} ${path}`);
  return [
    ...section(`${name}  (${words(kind)})`, method, routes),
    ...["", `request ${request.name}`, ...indented(fieldRows(request))],
    ...["", `response ${response.name}`, ...indented(fieldRows(response))],
    ...["", "policy", ...policyLines(method)],
  ];
}

export function listLines(services: ServiceDescription[]): string[] {
  return services
    .flatMap((service) => [
      "",
      `${service.name}  ${firstSentence(service)}`.trimEnd(),
      ...indented(methodRows(service)),
    ])
    .slice(1);
}

export function descriptionLines(description: Description): string[] {
  if ("method" in description) return methodLines(description.method);
  if ("service" in description) {
    const { service } = description;
    return section(`service ${service.name}`, service, methodRows(service));
  }
  if ("message" in description) {
    const { message } = description;
    return section(`message ${message.name}`, message, fieldRows(message));
  }
  const { name, values } = description.enum;
  const rows = commented(values.map((one) => [[one.name, `${one.number}`], commentLines(one)]));
  return section(`enum ${name}`, description.enum, rows);
}
