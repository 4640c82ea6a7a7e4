// The half of the verdict that comes from the driver's reports.
import {
  type DescMessage,
  equals,
  fromBinary,
  type Message,
  toJsonString,
} from "@bufbuild/protobuf";
import type { Case, ExpectedError } from "../../../../gen/protokeel/conformance/v1/case_pb.js";
import {
  type CallError,
  CallErrorSchema,
  type RateLimit,
  type Violation,
} from "../../../../gen/protokeel/conformance/v1/driver_pb.js";
import { Code } from "../../../../gen/protokeel/v1/options_pb.js";
import { stringField } from "../content.js";
import { responseType } from "../contract.js";
import { type Checks, show, timerSlackMs } from "./patterns.js";
import type { CallRecord, Play } from "./play.js";

export function judgeCalls(spec: Case, { refusal, calls, log, stall }: Play, checks: Checks): void {
  if (spec.refused.length > 0 || refusal !== undefined) {
    const plain = (text: string): string => text.toLowerCase().replace(/[_-]/g, "");
    const isNamed =
      spec.refused.length > 0 &&
      spec.refused.every((part) => plain(refusal ?? "").includes(plain(part)));
    const expected =
      spec.refused.length > 0
        ? `an error that has ${spec.refused.map(show).join(" and ")}`
        : "success";
    checks.that(
      isNamed,
      "making the client",
      expected,
      refusal === undefined ? "success" : show(refusal),
    );
  }
  if (stall) checks.that(false, "the case", "to end", stall);
  for (const [index, call] of calls.entries())
    checkCall(call, checks.about(`call ${index + 1} (${call.method.name})`));

  const errors = calls.flatMap(({ end }) =>
    end?.report.error ? toJsonString(CallErrorSchema, end.report.error) : [],
  );
  for (const secret of spec.secrets) {
    const leak = [refusal ?? "", ...errors, ...log].find((text) => text.includes(secret));
    checks.that(leak === undefined, "errors and the log", `no ${show(secret)}`, show(leak));
  }
  if (spec.client?.debugLog) checks.that(log.length > 0, "the debug log", "some lines", "none");
}

function decode(schema: DescMessage, bytes: Uint8Array): Message | undefined {
  try {
    return fromBinary(schema, bytes);
  } catch {
    return undefined; // It then equals nothing that a case expects.
  }
}

function checkCall(
  { spec: { expect, usage }, method, requests, startedAt, end }: CallRecord,
  checks: Checks,
): void {
  if (!end) return; // The stall is reported for the whole case.
  const { error, responses, requests: requestsAfter } = end.report;
  const actual = error ? `the error ${show(error.message)}` : "success";
  checks.that(!error === !expect?.error, "result", expect?.error ? "an error" : "success", actual);
  if (!expect) return;
  if (error && expect.error) checkError(expect.error, error, checks);
  const output = responseType(method, usage);
  const messages = responses.map((bytes) => decode(output, bytes));
  const texts = messages.map((message) => stringField(output, message, "text"));
  for (const [name, pattern] of Object.entries(expect.fields))
    checks.matches(`response field ${name}`, pattern, stringField(output, messages[0], name));
  checks.equal("responses", expect.responses, texts);
  checks.equal("number of responses", expect.responseCount, responses.length);
  checks.within("duration in ms", expect.durationMs, end.at - startedAt, timerSlackMs);
  const { progress, rateLimit } = end.report;
  checks.equal(
    "progress",
    expect.progress,
    progress.filter((text, i) => text !== progress[i - 1]),
  );
  const plain = ({ limit, remaining, resetMs }: Partial<RateLimit> = {}): object => ({
    limit,
    remaining,
    resetMs,
  });
  checks.equal("rate limit", expect.rateLimit && plain(expect.rateLimit), plain(rateLimit));
  if (expect.requestsUnchanged) {
    const isSame = requests.every((request, i) => {
      const after = requestsAfter[i] && decode(method.input, requestsAfter[i]);
      return after && equals(method.input, request, after);
    });
    checks.that(isSame, "the caller's request", "unchanged", "changed");
  }
}

function checkError(expect: ExpectedError, error: CallError, checks: Checks): void {
  for (const name of ["kind", "method", "cause", "requestId", "reason", "domain"] as const) {
    checks.matches(`error ${name}`, expect[name], error[name] || undefined);
  }
  for (const name of ["outcomeUnknown", "retryAfterMs", "detailTypes"] as const) {
    checks.equal(`error ${name}`, expect[name], error[name]);
  }
  checks.equal("error code", expect.code && Code[expect.code], Code[error.code]);
  checks.equal("error httpStatus", expect.httpStatus, error.httpStatus ?? 0);
  checks.equal(
    "earlier failures",
    expect.attempts,
    error.attempts.map(({ kind }) => kind),
  );
  checks.equal("number of earlier failures", expect.attemptCount, error.attempts.length);
  const plain = ({ field, description }: Violation): object => ({ field, description });
  checks.equal("error violations", expect.violations.map(plain), error.violations.map(plain));
  for (const [name, pattern] of Object.entries(expect.metadata)) {
    checks.matches(`error metadata ${name}`, pattern, error.metadata[name.toLowerCase()]);
  }
  const { message } = error;
  const aboutMessage = (holds: boolean, expected: string): void =>
    checks.that(holds, "error message", expected, show(message));
  if (expect.messageHas.length > 0) aboutMessage(!/[\r\n]/.test(message), "one line");
  for (const part of expect.messageHas)
    aboutMessage(message.includes(part), `to have ${show(part)}`);
  for (const part of expect.messageLacks)
    aboutMessage(!message.includes(part), `not to have ${show(part)}`);
}
