// The rules of case.proto that its types cannot state.
import { validateHeaderName, validateHeaderValue } from "node:http";
import type { DescMessage } from "@bufbuild/protobuf";
import {
  type Attempt,
  type Call,
  type Case,
  type Content,
  Fault,
  type Range,
  type Raw,
  Raw_Framing,
  type Reply,
} from "../../../../gen/protokeel/conformance/v1/case_pb.js";
import {
  HttpVersion,
  Protocol,
  Reading_Action,
} from "../../../../gen/protokeel/conformance/v1/driver_pb.js";
import { NoteSchema } from "../../../../gen/protokeel/conformance/v1/service_pb.js";
import { messageOf } from "../../../core/errors/failure.js";
import type { Path } from "../../files/yaml-file.js";
import { needsHttp2 } from "../../scripted-server/faults.js";
import { rawFaults, splitLine } from "../../scripted-server/raw-reply.js";
import { toMessage } from "../content.js";
import { findMethod, methods } from "../contract.js";
import { patternWords } from "./patterns.js";

type Fail = (path: Path, problem: string) => never;

const maxTimes = 10_000;
/** A report must hold a call's messages in under 16 MiB. */
const maxPaddingBytes = 6 * 2 ** 20;

function below(fail: Fail, ...steps: Path): Fail {
  return (path, problem) => fail([...steps, ...path], problem);
}

export function checkCase(spec: Case, fail: Fail): void {
  if (!/^[^\p{Cc}]*[^\s\p{Cc}][^\p{Cc}]*$/u.test(spec.name))
    fail(["name"], "must be one line of text");
  if (spec.rules.length === 0 || spec.rules.some((id) => !/^[\w.-]+$/.test(id))) {
    fail(["rules"], "must list the ids of the rules that the case checks, such as R2");
  }
  if ((spec.calls.length === 0) === (spec.refused.length === 0)) {
    fail(["calls"], "a case has either calls, or `refused` for a client that cannot be made");
  }
  if ((spec.server?.moreEndpoints ?? 0) > 8)
    fail(["server", "more_endpoints"], "must be at most 8");
  checkRange(spec.connections, below(fail, "connections"));
  for (const [i, call] of spec.calls.entries()) checkCall(call, below(fail, "calls", i));
  for (const [i, attempt] of spec.attempts.entries())
    checkAttempt(spec, attempt, below(fail, "attempts", i));
  for (const [i, { answer, expectScope, expectForm, expectHeaders }] of spec.tokens.entries()) {
    if (!answer.value)
      fail(["tokens", i], "each needs a token, a status or `hang: true`, or else a `raw` reply");
    if (answer.case === "status") checkHttpStatus(answer.value, 201, below(fail, "tokens", i));
    if (answer.case === "raw") {
      const { status = 200, contentType = "" } = answer.value;
      checkHttpStatus(status, 200, below(fail, "tokens", i, "raw"));
      checkHeaders({ content_type: contentType }, below(fail, "tokens", i, "raw"));
    }
    checkPatterns(expectHeaders, below(fail, "tokens", i, "expect_headers"));
    checkPatterns(expectForm, below(fail, "tokens", i, "expect_form"));
    checkPatterns({ expect_scope: expectScope }, below(fail, "tokens", i));
  }
}

function checkCall(
  { method: name, requests, reading, times, expect, usage }: Call,
  fail: Fail,
): void {
  const method = findMethod(name);
  if (!method)
    fail(["method"], `must be one of ${methods.map((m) => m.name).join(", ")}, got "${name}"`);
  if (requests.length > 1 && !method.proto.clientStreaming)
    fail(["requests"], `${name} takes one request`);
  checkContents(method.input, requests, below(fail, "requests"));
  const helper = usage?.helper.case;
  if (helper && (helper === "resumeByCallback") !== method.proto.serverStreaming)
    fail(["usage"], `does not suit ${name}`);
  if (reading && !method.proto.serverStreaming && helper !== "paging")
    fail(["reading"], `${name} has no stream of responses`);
  if (reading?.messages === 0 && reading.action !== Reading_Action.ABANDON) {
    fail(["reading"], "must read at least one message, unless its action is abandon");
  }
  checkTimes(times, fail);
  checkRange(expect?.durationMs, below(fail, "expect", "duration_ms"));
  checkPatterns(expect?.fields ?? {}, below(fail, "expect", "fields"));
  const { kind, method: failed, cause, requestId, reason, domain } = expect?.error ?? {};
  checkPatterns(
    { kind, method: failed, cause, request_id: requestId, reason, domain },
    below(fail, "expect", "error"),
  );
  checkPatterns(expect?.error?.metadata ?? {}, below(fail, "expect", "error", "metadata"));
}

function checkAttempt(spec: Case, { times, expect, reply }: Attempt, fail: Fail): void {
  checkTimes(times, fail);
  checkPatterns(expect?.headers ?? {}, below(fail, "expect", "headers"));
  checkPatterns(expect?.fields ?? {}, below(fail, "expect", "fields"));
  const called = [...spec.calls.map(({ method }) => method), expect?.method ?? ""];
  const inputs = called.flatMap((name) => findMethod(name)?.input.fields ?? []);
  if (expect?.method !== undefined && !findMethod(expect.method))
    fail(["expect", "method"], `there is no method "${expect.method}"`);
  checkRange(expect?.atMs, below(fail, "expect", "at_ms"));
  for (const name of Object.keys(expect?.fields ?? {})) {
    if (!inputs.some((field) => field.name === name))
      fail(["expect", "fields", name], "is not a field of any request in this case");
  }
  checkRange(expect?.waitMs, below(fail, "expect", "wait_ms"));
  checkRange(expect?.timeoutMs, below(fail, "expect", "timeout_ms"));
  checkRange(expect?.floodBytes, below(fail, "expect", "flood_bytes"));
  if (reply) checkReply(spec, reply, below(fail, "reply"));
}

function checkReply(spec: Case, { headers, messages, end }: Reply, fail: Fail): void {
  checkHeaders(headers, below(fail, "headers"));
  // A reply is for whichever call takes it. The type with the most of its fields is the one that is meant.
  const given = [...messages, ...(end.case === "raw" ? messagesIn(end.value) : [])].flatMap(
    ({ fields = {} }) => Object.keys(fields),
  );
  const fit = (schema: DescMessage): number =>
    schema.fields.filter(({ name }) => given.includes(name)).length;
  const outputs = spec.calls.flatMap((call) => findMethod(call.method)?.output ?? []);
  const output = outputs.sort((a, b) => fit(b) - fit(a))[0] ?? NoteSchema;
  checkContents(output, messages, below(fail, "messages"));
  const hasStream = spec.calls.some((call) => findMethod(call.method)?.proto.serverStreaming);
  if (end.case === "page") {
    checkHttpStatus(end.value.status, 200, below(fail, "page"));
    if (messages.length > 0) fail(["page"], "cannot follow messages");
  } else if (end.case === "raw") {
    if (messages.length > 0) fail(["raw"], "cannot follow messages; put them in its body");
    checkContents(output, messagesIn(end.value), below(fail, "raw", "body"));
    checkRaw(spec, end.value, below(fail, "raw"));
  } else if (end.case === "status") {
    if (!end.value.code) fail(["status"], "needs a code; for success, leave the status out");
    if (messages.length > 0 && !hasStream)
      fail(["status"], "can follow messages only in a stream of responses");
    checkHeaders(end.value.trailers, below(fail, "status", "trailers"));
  } else if (end.case === "fault") {
    if (!end.value) fail(["fault"], "must name a fault");
    if ([Fault.OVERSIZE, Fault.FLOOD].includes(end.value) && !hasStream)
      fail(["fault"], "needs a stream of responses");
    if (needsHttp2(end.value) && spec.httpVersion === HttpVersion.HTTP_VERSION_1)
      fail(["fault"], "needs HTTP/2");
  }
}

function messagesIn({ body }: Raw): Content[] {
  return body.flatMap(({ content }) => (content.case === "message" ? content.value : []));
}

function checkRaw({ httpVersion, protocols }: Case, raw: Raw, fail: Fail): void {
  checkHttpStatus(raw.status || 200, 200, fail);
  for (const part of ["headers", "trailers"] as const) {
    for (const [i, line] of raw[part].entries())
      checkHeaders(Object.fromEntries([splitLine(line)]), () =>
        fail([part, i], 'must be of the form "name: value", on one line'),
      );
  }
  for (const [i, { content, flags = 0, times }] of raw.body.entries()) {
    if (!content.case) fail(["body", i], "each needs a message, a text or data");
    if (flags > 255) fail(["body", i, "flags"], `must be from 0 to 255, got ${flags}`);
    checkTimes(times, below(fail, "body", i));
  }
  if (!rawFaults.includes(raw.fault))
    fail(["fault"], "must be reset, close, rst_no_error, rst_cancel or rst_internal_error");
  if (needsHttp2(raw.fault) && httpVersion === HttpVersion.HTTP_VERSION_1)
    fail(["fault"], "needs HTTP/2");
  const mayBeGrpc = protocols.length === 0 || protocols.includes(Protocol.GRPC);
  if (
    raw.framing === Raw_Framing.CLOSE &&
    (httpVersion !== HttpVersion.HTTP_VERSION_1 || mayBeGrpc)
  )
    fail(["framing"], "needs `http_version: 1`, and `protocols` without grpc");
}

function checkContents(schema: DescMessage, contents: Content[], fail: Fail): void {
  let padding = 0;
  for (const [i, content] of contents.entries()) {
    padding += content.paddingBytes;
    if (padding > maxPaddingBytes)
      fail([i, "padding_bytes"], `must add up to at most ${maxPaddingBytes}`);
    attempting(() => toMessage(schema, content), below(fail, i, "fields"));
  }
}

export function checkHeaders(headers: Record<string, string>, fail: Fail): void {
  for (const [name, value] of Object.entries(headers)) {
    attempting(
      () => {
        validateHeaderName(name);
        validateHeaderValue(name, value);
      },
      below(fail, name),
    );
  }
}

function checkPatterns(patterns: Record<string, string | undefined>, fail: Fail): void {
  for (const [name, pattern = ""] of Object.entries(patterns)) {
    if (/^<\w+>$/.test(pattern) && !patternWords.includes(pattern)) {
      fail([name], `${pattern} is not a pattern; use ${patternWords.join(", ")}`);
    }
  }
}

function checkRange(range: Range | undefined, fail: Fail): void {
  if (!range) return;
  if (range.min === undefined && range.max === undefined) fail([], "needs a min or a max");
  if (!((range.min ?? -Infinity) <= (range.max ?? Infinity)))
    fail([], "its min must not be above its max");
}

function checkTimes(times: number | undefined, fail: Fail): void {
  if (times === 0 || (times ?? 1) > maxTimes)
    fail(["times"], `must be from 1 to ${maxTimes}, got ${times}`);
}

export function checkHttpStatus(status: number, least: number, fail: Fail): void {
  if (status < least || status > 599)
    fail(["status"], `must be from ${least} to 599, got ${status}`);
}

function attempting(check: () => void, fail: Fail): void {
  try {
    check();
  } catch (error) {
    fail([], messageOf(error));
  }
}
