// Gathers a call's requests from -d and from FIELD=VALUE words.
import { setTimeout as sleep } from "node:timers/promises";
import { create, type DescMethod, type Message, type Registry } from "@bufbuild/protobuf";
import { streamsRequests } from "../../core/policy/resolve.js";
import { InputError } from "../files/input-error.js";
import { readText, streamText } from "../files/read-text.js";
import { JsonSplitter, type JsonText, splitJson } from "../files/split-json.js";
import { isFreeJson } from "../files/well-known.js";
import type { Warn } from "../files/yaml-file.js";
import { assignments } from "./assignments.js";
import { JsonReader, readRequest } from "./request-json.js";

export interface RequestWords {
  /** JSON, `@file` or `-`. */
  data?: string;
  /** Each is `FIELD=VALUE`, or else JSON that stands for `data`. */
  fields?: string[];
}

const stdin = "standard input";

export const isJsonWord = (word: string): boolean => /^\s*[{[]/.test(word);

async function* arriving(
  input: AsyncIterable<Uint8Array>,
  isOne: boolean,
): AsyncGenerator<JsonText> {
  const splitter = new JsonSplitter(stdin);
  for await (const chunk of streamText(input, stdin, isOne)) yield* splitter.take(chunk);
  yield* splitter.end();
}

function written(data: string): Iterable<JsonText> {
  if (!data.startsWith("@")) return splitJson(data.replace(/\r\n?/g, "\n"), "-d");
  if (data === "@") throw new InputError("-d @ needs a file's name; for standard input, use -d -");
  return splitJson(readText(data.slice(1)), data.slice(1));
}

/**
 * The one request, or the stream of them. All are checked before any is sent, except those of a
 * stream from standard input, which go as they arrive.
 *
 * @param input opens standard input
 */
export async function requestsOf(
  method: DescMethod,
  registry: Registry,
  { data: flagged, fields = [] }: RequestWords,
  input: () => AsyncIterable<Uint8Array>,
  warn: Warn,
): Promise<Message | AsyncIterable<Message>> {
  const schema = method.input;
  const inline = fields.filter(isJsonWord);
  if (inline.length > 0 && flagged !== undefined)
    throw new InputError("the JSON is given both with -d and as an argument");
  const data = inline.length > 0 ? inline.join("\n") : flagged;
  const words = fields.filter((word) => !isJsonWord(word));
  const change = assignments(schema, words, registry, warn);
  const isOne = !streamsRequests(method);
  if (data === undefined && words.length === 0) {
    if (isOne) return create(schema);
    throw new InputError(
      `${method.name} takes a stream; give its messages with -d JSON, @file or -`,
    );
  }
  const sources = data === "-" ? arriving(input(), isOne) : written(data ?? "{}");

  if (isOne) {
    let request: Message | undefined;
    for await (const source of sources) {
      if (request)
        throw InputError.at(source.name, source.line, `${method.name} takes only one message`);
      request = readRequest(schema, registry, source, change);
    }
    if (request) return request;
    throw new InputError(`${data === "-" ? stdin : `-d ${data}`} is empty; for no fields, give {}`);
  }

  const messagesOf = (source: JsonText): Message[] => {
    const reader = new JsonReader(source, registry);
    const { root } = reader;
    const nodes = root.type === "array" && !isFreeJson(schema) ? (root.children ?? []) : [root];
    return nodes.map((node) => reader.read(schema, node, change));
  };
  const checked = Symbol.iterator in sources ? [...sources].flatMap(messagesOf) : [];
  return (async function* () {
    yield* checked;
    if (!(Symbol.asyncIterator in sources)) return;
    for await (const source of sources) yield* messagesOf(source);
    // Ctrl-C also ends the program that writes these. That must cancel the call, and not complete it.
    await sleep(100);
  })();
}
