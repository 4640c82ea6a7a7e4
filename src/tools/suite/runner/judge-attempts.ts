// The half of the verdict that comes from the servers' journal.
import type { Case, ExpectedRequest } from "../../../../gen/protokeel/conformance/v1/case_pb.js";
import type { AttemptRecord } from "../../scripted-server/journal.js";
import { stringField } from "../content.js";
import { type Checks, show, timerSlackMs } from "./patterns.js";
import type { Play } from "./play.js";

export function judgeAttempts(spec: Case, { seen, calls }: Play, checks: Checks): void {
  const { attempts, tokens, strays, connections } = seen;
  const counted = checks.problems.length;
  checkCount(checks, "requests to the API", spec.attempts, attempts.length);
  // With the total right, requests may still have gone to the wrong entries, or to none.
  for (const [index, entry] of checks.problems.length > counted ? [] : spec.attempts.entries()) {
    const taken = attempts.filter((attempt) => attempt.entry === index).length;
    checkCount(checks, `requests for entry ${index + 1} of attempts`, [entry], taken);
  }
  for (const [index, attempt] of attempts.entries()) {
    const about = checks.about(`attempt ${index + 1}`);
    for (const violation of attempt.violations)
      about.that(false, "the request", "one that follows its protocol", violation);
    const entry = spec.attempts[attempt.entry ?? -1];
    if (entry?.expect) checkRequest(entry.expect, attempt, attempts.slice(0, index), about);
    about.within(
      "ms from the first call",
      entry?.expect?.atMs,
      attempt.at - (calls[0]?.startedAt ?? 0),
      timerSlackMs,
    );
    if (!entry && checks.problems.length === counted)
      about.that(false, "headers", "those of an entry's `when`", show(attempt.headers));
  }

  checkCount(checks, "requests to the token endpoint", spec.tokens, tokens.length);
  for (const [index, { form, headers }] of tokens.entries()) {
    const { expectForm, expectScope, expectHeaders = {} } = spec.tokens[index] ?? {};
    for (const [name, pattern] of Object.entries({
      ...expectForm,
      scope: expectScope ?? expectForm?.scope,
    })) {
      checks.matches(`token request ${index + 1}: ${name}`, pattern, form[name]);
    }
    for (const [name, pattern] of Object.entries(expectHeaders)) {
      checks.matches(`token request ${index + 1}: header ${name}`, pattern, headers[name]);
    }
  }
  checks.that(strays.length === 0, "requests to the other origin", "none", show(strays));
  checks.within("connections", spec.connections, connections);
}

function checkCount(
  checks: Checks,
  subject: string,
  entries: readonly { times?: number; optional: boolean }[],
  actual: number,
): void {
  const sum = (some: typeof entries): number =>
    some.reduce((total, { times = 1 }) => total + times, 0);
  const least = sum(entries.filter((entry) => !entry.optional));
  const most = sum(entries);
  const expected = least === most ? `${most}` : `${least} to ${most}`;
  checks.that(actual >= least && actual <= most, subject, expected, `${actual}`);
}

function checkRequest(
  expect: ExpectedRequest,
  attempt: AttemptRecord,
  earlier: AttemptRecord[],
  checks: Checks,
): void {
  const previous = earlier.at(-1);
  checks.equal("method", expect.method, attempt.method?.name);
  checks.equal("request line", expect.requestLine, `${attempt.verb} ${attempt.path}`);
  const field = (
    { method, messages }: AttemptRecord,
    name: string,
    index = 0,
  ): string | undefined => method && stringField(method.input, messages[index], name);
  for (const [name, pattern] of Object.entries(expect.headers)) {
    const header = ({ headers }: AttemptRecord): string | undefined => headers[name.toLowerCase()];
    checks.matches(`header ${name}`, pattern, header(attempt), earlier.map(header));
  }
  for (const [name, pattern] of Object.entries(expect.fields)) {
    checks.matches(
      `field ${name}`,
      pattern,
      field(attempt, name),
      earlier.map((a) => field(a, name)),
    );
  }
  checks.equal(
    "messages",
    expect.messages,
    attempt.messages.map((_, i) => field(attempt, "text", i)),
  );
  if (expect.sameBody) {
    checks.that(
      previous?.path === attempt.path && previous.body.equals(attempt.body),
      "body",
      "the bytes of the attempt before",
      "other bytes",
    );
  }
  const waited = previous && attempt.at - (previous.answer ?? previous).at;
  checks.within("wait in ms", expect.waitMs, waited, timerSlackMs);
  checks.within("timeout header in ms", expect.timeoutMs, attempt.timeoutMs);
  if (expect.noTimeout)
    checks.that(
      attempt.timeoutMs === undefined,
      "timeout header",
      "none",
      `${attempt.timeoutMs} ms`,
    );
  if (expect.endedByClient) {
    const actual = attempt.end ? "ended by the server" : "still open";
    checks.that(attempt.end?.by === "client", "the exchange", "ended by the client", actual);
  }
  checks.within("bytes taken in", expect.floodBytes, attempt.floodBytes);
}
