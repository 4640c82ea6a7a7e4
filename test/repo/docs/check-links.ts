// Follows the links that stay inside the repository.
import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import { repoRoot } from "../../support/root.js";
import type { Page } from "./pages.js";

/** The anchors that GitHub gives a page's headings. */
function anchorsOf({ prose }: Page): string[] {
  const slugs = prose.flatMap((line) => {
    const title = /^#+ (.*)/.exec(line)?.[1].replace(/\]\(.*?\)/g, "");
    return (
      title
        ?.trim()
        .toLowerCase()
        .replace(/[^\p{L}\p{N} _-]/gu, "")
        .replaceAll(" ", "-") ?? []
    );
  });
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier > 0 ? `${slug}-${earlier}` : slug;
  });
}

/** Gives each problem as `PAGE:LINE: MESSAGE`. */
export function checkLinks(pages: Page[]): string[] {
  const anchors = new Map(pages.map((page) => [page.path, anchorsOf(page)]));
  function leadsSomewhere(from: string, target: string): boolean {
    const [file, anchor] = decodeURI(target).split("#");
    const path = file ? posix.join(posix.dirname(from), file) : from;
    if (anchor === undefined) return existsSync(join(repoRoot, path));
    return anchors.get(path)?.includes(anchor) ?? false;
  }
  return pages.flatMap(({ path, prose }) =>
    prose.flatMap((line, index) =>
      [...line.replace(/`.*?`/g, "").matchAll(/(?:\]\(|^\[.*?\]: |\b(?:src|href)=")([^\s)"]+)/g)]
        .map(([, target]) => target)
        .filter((target) => !/^\w+:/.test(target) && !leadsSomewhere(path, target))
        .map((target) => `${path}:${index + 1}: ${target} leads nowhere`),
    ),
  );
}
