// Makes text safe to put in Markdown: it can start no heading, link, tag or table.

/** The marks that have a meaning anywhere in a line. */
const inlineMarks = /[\\`*[\]<>&|]/;

function escapeMarks(text: string, moreMarks: RegExp): string {
  return text.replace(new RegExp(`${inlineMarks.source}|${moreMarks.source}`, "g"), "\\$&");
}

/** Plain text, such as a flag's help, which is to show as it is. */
export function markdownLiteral(text: string): string {
  return escapeMarks(text, /#|\b_|_\b/);
}

/** A line of a proto's comment. Its code spans stay, and so does the dash of a list's item. */
export function markdownText(line: string): string {
  // The code spans are the parts with an odd index.
  const parts = line.trimStart().split(/(`[^`]+`(?!`))/);
  const escaped = parts.map((part, i) => (i % 2 === 1 ? part : escapeMarks(part, /[_~]/)));
  return escaped.join("").replace(/^[#=]|^-(?! \S)/, "\\$&");
}
