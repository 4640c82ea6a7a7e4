// What a .proto file says about an element besides its meaning: its line and its comments.
import type {
  DescEnum,
  DescEnumValue,
  DescField,
  DescFile,
  DescMessage,
  DescMethod,
  DescService,
} from "@bufbuild/protobuf";
import type { SourceCodeInfo, SourceCodeInfo_Location } from "@bufbuild/protobuf/wkt";

export type Element = DescService | DescMethod | DescMessage | DescField | DescEnum | DescEnumValue;

const indexes = new WeakMap<SourceCodeInfo, Map<string, SourceCodeInfo_Location>>();

/** The location at a path of field numbers and indexes, as descriptor.proto defines them. */
function locationAt(
  info: SourceCodeInfo | undefined,
  path: readonly number[],
): SourceCodeInfo_Location | undefined {
  if (!info) return undefined;
  let index = indexes.get(info);
  if (!index) {
    // Of several locations with one path, the first counts.
    index = new Map([...info.location].reverse().map((at) => [at.path.join(), at]));
    indexes.set(info, index);
  }
  return index.get(path.join());
}

export function fileOf(element: Element): DescFile {
  return "file" in element ? element.file : element.parent.file;
}

/** The path of an element in its file. The numbers are those of the lists in descriptor.proto. */
export function sourcePath(element: Element): number[] {
  switch (element.kind) {
    case "service":
      return [6, element.file.proto.service.indexOf(element.proto)];
    case "rpc":
      return [...sourcePath(element.parent), 2, element.parent.proto.method.indexOf(element.proto)];
    case "field":
      return [...sourcePath(element.parent), 2, element.parent.proto.field.indexOf(element.proto)];
    case "enum_value":
      return [...sourcePath(element.parent), 2, element.parent.proto.value.indexOf(element.proto)];
    case "message": {
      const { parent, file, proto } = element;
      return parent
        ? [...sourcePath(parent), 3, parent.proto.nestedType.indexOf(proto)]
        : [4, file.proto.messageType.indexOf(proto)];
    }
    case "enum": {
      const { parent, file, proto } = element;
      return parent
        ? [...sourcePath(parent), 4, parent.proto.enumType.indexOf(proto)]
        : [5, file.proto.enumType.indexOf(proto)];
    }
  }
}

const lineIndexes = new WeakMap<SourceCodeInfo, Map<string, number>>();

/**
 * The first line at or beneath each path. A path may have no location of its own: a list has one
 * for each value, and `option (a).b.c = 1` has none for `b`.
 */
function firstLines(info: SourceCodeInfo): Map<string, number> {
  let lines = lineIndexes.get(info);
  if (!lines) {
    lines = new Map();
    for (const { path, span } of info.location) {
      const line = (span[0] ?? 0) + 1;
      for (let length = path.length; length > 0; length--) {
        const key = path.slice(0, length).join();
        if ((lines.get(key) ?? Infinity) <= line) break;
        lines.set(key, line);
      }
    }
    lineIndexes.set(info, lines);
  }
  return lines;
}

/**
 * The line of an element, or of the nearest thing that the file has on a path below it. It is
 * unknown in a descriptor set without source info.
 */
export function lineOf(element: Element, below: readonly number[] = []): number | undefined {
  const info = fileOf(element).proto.sourceCodeInfo;
  if (!info) return undefined;
  const path = [...sourcePath(element), ...below];
  for (let length = path.length; length >= path.length - below.length; length--) {
    const line = firstLines(info).get(path.slice(0, length).join());
    if (line !== undefined) return line;
  }
  return undefined;
}

/** An element's comments as plain lines, with no control characters but tabs. */
export function commentsOf(element: Element): string[] {
  const at = locationAt(fileOf(element).proto.sourceCodeInfo, sourcePath(element));
  const parts = [at?.leadingComments, at?.trailingComments].map((part = "") => part.trimEnd());
  const text = parts.filter(Boolean).join("\n\n");
  const lines = plainText(text)
    .split("\n")
    .map((line) => line.replace(/^ /, "").trimEnd());
  return text ? lines.slice(Math.max(0, lines.findIndex(Boolean))) : [];
}

/** Leaves one kind of line end, and takes out what compilers refuse or editors hide. */
export function plainText(text: string): string {
  return text
    .replace(/\r\n?|[\u0085\u2028\u2029]/g, "\n")
    .replace(/(?![\n\t])[\p{Cc}\p{Bidi_Control}\ufeff]/gu, "");
}
