// The little that must be known of a .proto file before a compiler can be given its imports.
import { readFileSync } from "node:fs";
import { InputError } from "../files/input-error.js";
import { readText } from "../files/read-text.js";

export interface ProtoText {
  /** What the compiler gets. */
  content: Uint8Array | string;
  package: string;
  imports: { name: string; line: number }[];
}

const commentOrString = /\/\/[^\n]*|\/\*[\s\S]*?\*\/|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/g;

export function readProto(file: string): ProtoText {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw InputError.ofFile(file, "cannot be read", error);
  }
  // Compilers take any bytes in a comment, but not UTF-16.
  const content = bytes.subarray(0, 4).includes(0) ? readText(file) : bytes;
  const code = `${content}`.replace(commentOrString, (token) =>
    token.startsWith("/") ? token.replace(/[^\n]+/g, " ") : token,
  );
  const imports = code.matchAll(
    /(?<![\w."'])import\s*(?:(?:public|weak|option)\s*)?["'](.*?)["']\s*;/g,
  );
  return {
    content,
    package: /(?<![\w."'])package\s+([\w.]+)\s*;/.exec(code)?.[1] ?? "",
    imports: [...imports].map(({ 1: name = "", index }) => ({
      name,
      line: code.slice(0, index).split("\n").length,
    })),
  };
}
