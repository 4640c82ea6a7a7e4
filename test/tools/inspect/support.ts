import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import type { Finding } from "../../../src/tools/inspect/findings.js";
import { readOverlay } from "../../../src/tools/schema/overlay-file.js";
import { loadSchema, type Schema } from "../../../src/tools/schema/schema.js";
import { folderWith, writeFiles } from "../../support/folder.js";

/** The start of a proto, on one line so that the rest is easy to count. */
export const head = [
  'syntax = "proto3"; package shop.v1;',
  ...["api/annotations", "api/field_info", "longrunning/operations"].map(
    (name) => `import "google/${name}.proto";`,
  ),
  'import "protokeel/v1/options.proto";',
].join(" ");

/** Compiles one file, which goes by this name. */
export function compile(text: string, name = "api.proto"): Schema {
  const folder = mkdtempSync(join(tmpdir(), "protokeel-test-"));
  try {
    writeFiles(folder, { [name]: text });
    return { ...loadSchema(folder), pathOf: ({ proto }) => proto.name };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function withOverlay(schema: Schema, text: string) {
  const overlay = readOverlay(join(folderWith({ "overlay.yaml": text }), "overlay.yaml"), schema);
  return { schema, overlay: { ...overlay, name: basename(overlay.name) } };
}

/** The number of the one line that has a piece of text. */
export function lineWith(text: string, piece: string): number {
  const lines = text.split("\n").flatMap((line, i) => (line.includes(piece) ? [i + 1] : []));
  if (lines.length !== 1) throw new Error(`${lines.length} lines have ${piece}`);
  return lines[0];
}

/** What a file asks for in comments such as "want key-field: no field": a place, a rule and a part of the message. */
export function wanted(text: string, file = "api.proto") {
  return text.split("\n").flatMap((line, i) =>
    line
      .split(/(?:\/\/|#) want /)
      .slice(1)
      .map((want) => {
        const [, rule, words] = /^([\w-]+): (.*?) *$/.exec(want);
        return { at: `${file}:${i + 1} ${rule}`, words };
      }),
  );
}

/** Findings in the form of `wanted`. A message is cut down to the wanted words, if it has them. */
export function found(findings: Finding[], wants: ReturnType<typeof wanted>) {
  return findings.map(({ file, line, rule, message }) => {
    const at = `${file}:${line} ${rule}`;
    return (
      wants.find((want) => want.at === at && message.includes(want.words)) ?? { at, words: message }
    );
  });
}
