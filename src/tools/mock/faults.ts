// Scripted faults: the server's side of conformance cases, played for any API.
import { create, type Message } from "@bufbuild/protobuf";
import {
  type Attempt,
  type Case,
  Fault,
  type Reply,
  ReplySchema,
} from "../../../gen/protokeel/conformance/v1/case_pb.js";
import type { Protocol } from "../../../gen/protokeel/conformance/v1/driver_pb.js";
import { recordOf } from "../../core/base/guards.js";
import { InputError } from "../files/input-error.js";
import { didYouMean } from "../files/nearest.js";
import { type Path, type Warn, YamlFile } from "../files/yaml-file.js";
import { checkHeaders, checkHttpStatus } from "../suite/runner/check-case.js";
import { readCases } from "../suite/runner/load-cases.js";
import { maxWaitMs } from "./answer.js";
import type { MockApi, MockMethod } from "./api.js";
import { itemsOf, readSendable, under, type Written } from "./user-message.js";

/** What a script says to one call. */
export interface Scripted {
  reply: Reply;
  /** The reply's messages. One that the script leaves blank is the mock's own. */
  messages: (Message | undefined)[];
  /** The file and line of the entry. */
  source: string;
}

interface Entry {
  left: number;
  when: Attempt["when"];
  protocols: Protocol[];
  /** For each method that it can answer. */
  scripted: Map<MockMethod, Scripted>;
}

export class Faults {
  readonly #entries: Entry[];

  /** @param names the cases to play, or none for all */
  constructor(name: string, names: readonly string[], api: MockApi, warn: Warn) {
    const file = new YamlFile(name);
    const cases = readCases(file);
    const known = cases.map((spec) => spec.name);
    for (const wanted of names.filter((one) => !known.includes(one)))
      throw new InputError(
        `${name}: has no case ${JSON.stringify(wanted)}${didYouMean(wanted, known)}`,
      );
    const written = itemsOf(under({ file, value: file.value, path: [] }, "cases"));
    this.#entries = cases.flatMap((spec, i) =>
      names.length === 0 || names.includes(spec.name)
        ? readCase(spec, written[i] as Written, api)
        : [],
    );
    file.warnOfOpenEnd(warn);
  }

  /** Uses up the first entry that fits a call. */
  take(
    method: MockMethod,
    protocol: Protocol,
    headers: Record<string, string>,
  ): Scripted | undefined {
    const entry = this.#entries.find(
      ({ left, when, protocols, scripted }) =>
        left > 0 &&
        scripted.has(method) &&
        (protocols.length === 0 || protocols.includes(protocol)) &&
        Object.entries(when).every(([name, value]) => headers[name.toLowerCase()] === value),
    );
    if (entry) entry.left--;
    return entry?.scripted.get(method);
  }
}

function readCase(
  { server, tokens, calls, attempts, protocols }: Case,
  at: Written,
  api: MockApi,
): Entry[] {
  const fail = (path: Path, problem: string): never => at.file.fail([...at.path, ...path], problem);
  if (server) fail(["server"], "cannot be played: a mock has one port, which is open");
  if (tokens.length > 0) fail(["tokens"], "cannot be played: a mock has no token endpoint");
  if (attempts.length === 0) fail([], 'a case needs "attempts", or the mock has nothing to play');
  const find = (name: string, ...path: Path): MockMethod =>
    api.find(name, (problem) => fail(path, problem));
  const called = calls.map(({ method }, i) => find(method, "calls", i, "method"));
  const written = itemsOf(under(at, "attempts"));
  return attempts.map(({ times = 1, when, expect, reply = create(ReplySchema) }, i) => {
    if (times === 0) fail(["attempts", i, "times"], "must be 1 or more, got 0");
    const named =
      expect?.method === undefined
        ? called
        : [find(expect.method, "attempts", i, "expect", "method")];
    const scripted = readReply(reply, written[i] as Written, named, api);
    return { left: times, when, protocols, scripted };
  });
}

/** @param named the methods that the entry is for, or none for all */
function readReply(
  reply: Reply,
  attempt: Written,
  named: MockMethod[],
  api: MockApi,
): Entry["scripted"] {
  const at = under(attempt, "reply");
  const { file } = at;
  const below =
    (...steps: Path) =>
    (path: Path, problem: string): never =>
      file.fail([...at.path, ...steps, ...path], problem);
  const fail = below();
  const { wait, pauseMs, headers, messages, end } = reply;
  if (wait?.attempts || wait?.tokens) fail(["wait"], "only after_ms can be played by a mock");
  const checkWait = (ms = 0, ...path: Path): void => {
    if (ms > maxWaitMs) fail(path, `must be at most ${maxWaitMs}, got ${ms}`);
  };
  checkWait(wait?.afterMs, "wait", "after_ms");
  checkWait(pauseMs, "pause_ms");
  checkHeaders(headers, below("headers"));
  for (const [name, value] of Object.entries(headers)) {
    if (value.includes("{other_origin}")) fail(["headers", name], "a mock has no other origin");
  }
  if (end.case === "page") checkHttpStatus(end.value.status, 200, below("page"));
  if (end.case === "page")
    checkHeaders({ content_type: end.value.contentType ?? "" }, below("page"));
  if (end.case === "page" && messages.length > 0) fail(["page"], "cannot follow messages");
  if (end.case === "status" && !end.value.code)
    fail(["status"], "needs a code; for success, leave the status out");
  if (end.case === "status") checkHeaders(end.value.trailers, below("status", "trailers"));
  if (end.case === "fault" && !end.value) fail(["fault"], "must name a fault");

  const needsStream =
    messages.length > (end.case === "status" ? 0 : 1) ||
    (end.case === "fault" && [Fault.OVERSIZE, Fault.FLOOD].includes(end.value));
  const methods = (named.length > 0 ? named : [...api.methods.values()]).filter(
    ({ desc }) => !needsStream || desc.proto.serverStreaming,
  );
  if (methods.length === 0) fail([], "needs a method with a stream of responses");

  const contents = itemsOf(under(at, "messages"));
  const messagesFor = ({ desc }: MockMethod): Scripted["messages"] =>
    messages.map(({ text, paddingBytes, fields }, i) => {
      if (paddingBytes) fail(["messages", i], "padding_bytes is only for the suite's own API");
      if (!text && !fields) return undefined;
      if (named.length === 0)
        fail(["messages", i], 'needs a method for its type; give the case "calls"');
      const given = under(contents[i] as Written, "fields");
      const value = { ...recordOf(given.value), ...(text && { text }) };
      return readSendable(desc.output, { ...given, value }, api);
    });
  // Of a case's several methods, the reply is for those whose responses have its fields.
  const source = `${file.name}:${file.lineOf(attempt.path)}`;
  const scripted: Entry["scripted"] = new Map();
  let firstMismatch: unknown;
  for (const method of methods) {
    try {
      scripted.set(method, { reply, messages: messagesFor(method), source });
    } catch (error) {
      firstMismatch ??= error;
    }
  }
  if (scripted.size === 0) throw firstMismatch;
  return scripted;
}
