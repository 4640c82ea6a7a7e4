import { Code } from "../../../../gen/protokeel/v1/options_pb.js";
import type { AttemptRecord } from "../../scripted-server/journal.js";
import type { TimelineEntry } from "../reports/report.js";
import type { CallRecord, Play } from "./play.js";

/** Headers that every request of a protocol or a browser has, and that would bury the others. */
const routine =
  /^(accept|(grpc-|connect-)?accept-.*|connect-protocol-version|connection|content-(length|type)|host|origin|referer|sec-.*|te|transfer-encoding|(x-)?user-agent|cache-control|pragma|x-grpc-web)$/;

type Event = [at: number | undefined, text: string];

/** Everything that happened in a run, in order. */
export function timeline({ calls, seen }: Play): TimelineEntry[] {
  const events: Event[] = [
    ...calls.flatMap((call, i) => callEvents(call, `call ${i + 1}`)),
    ...seen.attempts.flatMap((attempt, i) => attemptEvents(attempt, `attempt ${i + 1}`)),
    ...seen.tokens.flatMap(({ at, form: { scope = "" }, answer }, i): Event[] => [
      [at, `token request ${i + 1} arrives${scope && `, scope: ${scope}`}`],
      [answer?.at, `token request ${i + 1} gets ${answer?.text}`],
    ]),
  ];
  const happened = events.flatMap(([at, text]) => (at === undefined ? [] : { at, text }));
  happened.sort((a, b) => a.at - b.at);
  return happened.map(({ at, text }) => ({ ms: Math.round(at - (happened[0]?.at ?? 0)), text }));
}

function callEvents({ method, startedAt, cancelledAt, end }: CallRecord, name: string): Event[] {
  const error = end?.report.error;
  const result = error
    ? `fails with ${Code[error.code]}: ${error.message.slice(0, 300)}`
    : "succeeds";
  return [
    [startedAt, `${name} starts: ${method.name}`],
    [cancelledAt, `${name} is cancelled`],
    [end?.at, `${name} ${result}`],
  ];
}

function attemptEvents(
  { at, method, path, headers, entry, answer, end }: AttemptRecord,
  name: string,
): Event[] {
  const shown = Object.entries(headers).filter(([header]) => !routine.test(header));
  const facts = [method?.name ?? path, ...shown.map(([header, value]) => `${header}: ${value}`)];
  return [
    [at, `${name} arrives${entry === undefined ? " UNEXPECTED" : ""}: ${facts.join(", ")}`],
    [answer?.at, `${name} gets ${answer?.text}`],
    [end?.by === "client" ? end.at : undefined, `${name} is ended by the client`],
  ];
}
