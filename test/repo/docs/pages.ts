// The pages at the root and the manual, split into code samples and prose.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { repoRoot } from "../../support/root.js";

export interface Sample {
  /** Its page's path from the root of the repository. */
  page: string;
  /** The line of its first line of code. */
  line: number;
  /** Empty for a fence that names none. */
  language: string;
  code: string;
}

export interface Page {
  path: string;
  samples: Sample[];
  /** Every line, with those of samples left empty. */
  prose: string[];
}

export function parsePage(path: string, text: string): Page {
  const page: Page = { path, samples: [], prose: [] };
  let open: { indent: RegExp; end: RegExp; sample: Sample } | undefined;
  for (const [index, line] of text.split(/\r?\n/).entries()) {
    const [, indent, fence, language] = /^([ >]*)(`{3,}|~{3,}) *([^\s`]*)[^`]*$/.exec(line) ?? [];
    page.prose.push(open || fence ? "" : line);
    if (open?.end.test(line)) open = undefined;
    else if (open) open.sample.code += `${line.replace(open.indent, "")}\n`;
    else if (fence) {
      const sample = { page: path, line: index + 2, language, code: "" };
      open = {
        indent: RegExp(`^[ >]{0,${indent.length}}`),
        end: RegExp(`^[ >]*${fence}+ *$`),
        sample,
      };
      page.samples.push(sample);
    }
  }
  if (open) throw new Error(`${path}:${open.sample.line - 1}: this fence is never closed`);
  return page;
}

export const pages: Page[] = [
  "README.md",
  "CONTRIBUTING.md",
  "SECURITY.md",
  ...readdirSync(join(repoRoot, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
].map((path) => parsePage(path, readFileSync(join(repoRoot, path), "utf8")));

export function samplesIn(...languages: string[]): Sample[] {
  return pages.flatMap(({ samples }) => samples).filter((one) => languages.includes(one.language));
}

/** The samples of one page as one text, each on the lines that it has there, so that a tool's line numbers are the page's. */
export function inPlace(...samples: Sample[]): string {
  return samples.reduce(
    (text, { line, code }) => text + "\n".repeat(line - text.split("\n").length) + code,
    "",
  );
}
