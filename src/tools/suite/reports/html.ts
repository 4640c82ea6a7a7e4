import { ruleTitles } from "../rules.js";
import { pageStyle } from "./html-style.js";
import { countByStatus, type Report, type Result } from "./report.js";
import { explain, printable, summary } from "./text.js";

/** Markup that `html` made. Any other value that goes into a template is escaped. */
class Markup {
  readonly text: string;
  constructor(text: string) {
    this.text = text;
  }
}

type Part = Markup | string | number | Part[];

function render(part: Part): string {
  if (part instanceof Markup) return part.text;
  if (Array.isArray(part)) return part.map(render).join("");
  return printable(`${part}`).replace(/[<>&"']/g, (char) => `&#${char.charCodeAt(0)};`);
}

function html(strings: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(strings.map((text, i) => text + render(parts[i] ?? "")).join(""));
}

const unique = <T>(values: T[]): T[] => [...new Set(values)];

/** A cell: runs passed out of those that ran. The mark says the same as the colour. */
function score(results: Result[]): Markup {
  const counts = countByStatus(results);
  const ran = results.length - counts.unsupported;
  const passed = counts.passed + counts["unexpected-pass"];
  if (ran === 0)
    return html`<td class="none">${results.length > 0 ? "unsupported" : "not run"}</td>`;
  const [tone, mark] = passed === ran ? ["good", "✓"] : passed > 0 ? ["mixed", "◐"] : ["bad", "✗"];
  const notes = (["unsupported", "known-failing", "unexpected-pass"] as const)
    .filter((status) => counts[status] > 0)
    .map((status) => html`<small>${counts[status]} ${status}</small>`);
  return html`<td class="${tone}">${mark} ${passed}/${ran}${notes}</td>`;
}

function header(first: string, reports: Report[]): Markup {
  const names = reports.map(
    ({ client }) => html`<th scope="col">${client.name}<small>${client.version}</small></th>`,
  );
  return html`<thead><tr><th scope="col">${first}</th>${names}</tr></thead>`;
}

function row(title: Part, reports: Report[], fits: (result: Result) => boolean): Markup {
  return html`<tr><th scope="row">${title}</th>${reports.map(({ results }) => score(results.filter(fits)))}</tr>\n`;
}

function ruleTitle(rule: string): string {
  return Object.hasOwn(ruleTitles, rule) ? (ruleTitles[rule] as string) : "";
}

/** Why each client failed a case, by its first failing variant. */
function failures(name: string, reports: Report[]): Markup[] {
  return reports.flatMap(({ client, results }) => {
    const failed = results.filter((result) => result.case === name && result.problems.length > 0);
    if (!failed[0]) return [];
    const variants = failed.map(({ variant }) => variant).join(", ");
    return html`<details><summary>Why ${client.name} fails</summary><pre>over ${variants}\n${explain(failed[0])}</pre></details>`;
  });
}

function ruleSection(rule: string, index: number, reports: Report[]): Markup {
  const results = reports
    .flatMap((report) => report.results)
    .filter(({ rules }) => rules.includes(rule));
  const rows = unique(results.map((result) => result.case)).map((name) =>
    row([name, failures(name, reports)], reports, (result) => result.case === name),
  );
  return html`<h3 id="rule-${index}">${rule} ${ruleTitle(rule)}</h3>
<table>${header("Case", reports)}<tbody>${rows}</tbody></table>\n`;
}

/** One page, with no script and nothing to fetch: a matrix of rules by clients, and then each case. */
export function toHtml(reports: Report[]): string {
  const seen = unique(reports.flatMap(({ results }) => results.flatMap(({ rules }) => rules)));
  const rules = unique([...Object.keys(ruleTitles).filter((rule) => seen.includes(rule)), ...seen]);
  const matrix = rules.map((rule, index) =>
    row(html`<a href="#rule-${index}"><b>${rule}</b> ${ruleTitle(rule)}</a>`, reports, (r) =>
      r.rules.includes(rule),
    ),
  );
  const clients = reports.map(
    ({ client, results }) =>
      html`<dt>${client.name} ${client.version}: ${summary(results)}</dt>${client.limits.map((limit) => html`<dd>${limit}</dd>`)}`,
  );
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>protokeel conformance</title>
<style>${new Markup(pageStyle)}</style>
</head>
<body>
<h1>protokeel conformance</h1>
<p>A run is one case over one protocol and codec. A cell gives the runs that passed, out of those that the client supports.</p>
<table>${header("Rule", reports)}<tbody>${row(html`<b>All rules</b>`, reports, () => true)}${matrix}</tbody></table>
<h2>Clients</h2>
<dl>${clients}</dl>
<h2>Cases</h2>
${rules.map((rule, index) => ruleSection(rule, index, reports))}</body>
</html>
`.text;
}
