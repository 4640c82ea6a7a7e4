// The ways to damage a reply. Each changes a draft and says how, or gives nothing if it does not suit it.
import { gzipSync } from "node:zlib";
import { Fault, Raw_Framing } from "../../../gen/protokeel/conformance/v1/case_pb.js";
import { Codec, HttpVersion, Protocol } from "../../../gen/protokeel/conformance/v1/driver_pb.js";
import type { Dice } from "./dice.js";
import type { Draft, Frame, Line } from "./draft.js";

type Damage = (draft: Draft, dice: Dice) => string | undefined;

const show = (value: string) => (value.length > 60 ? `${value.slice(0, 60)}...` : value);
const isHttp2 = ({ variant }: Draft) => variant.httpVersion === HttpVersion.HTTP_VERSION_2;
const isRest = ({ variant }: Draft) => variant.protocol === Protocol.REST;
const hasEnvelopes = (draft: Draft) => !draft.isBare && !isRest(draft);
const isGrpc = (draft: Draft) => hasEnvelopes(draft) && draft.variant.protocol !== Protocol.CONNECT;
const encodingHeader = (draft: Draft) =>
  isGrpc(draft) ? "grpc-encoding" : "connect-content-encoding";

/** Takes a field out, gives it another value, or gives it a second one before or after its own. */
function alter(lines: Line[], name: string, values: string[], dice: Dice, mayRepeat = true) {
  const how = dice.pick(["absent", "set", "set", "set", ...(mayRepeat ? ["before", "after"] : [])]);
  const value = dice.pick(values);
  if (how === "absent" || how === "set")
    lines.splice(0, lines.length, ...lines.filter(([other]) => other !== name));
  if (how === "before") lines.unshift([name, value]);
  else if (how !== "absent") lines.push([name, value]);
  return { how, value, text: how === "absent" ? `no ${name}` : `${name} ${how} ${show(value)}` };
}

/** Where gRPC's status is. */
const statusLines = (draft: Draft) => (isGrpc(draft) ? (draft.status ?? draft.headers) : undefined);

const wrongTypes = ["null", "7", "true", "[]", "{}", '""', '"text"', "[null]", '["a"]'];
const long = "x".repeat(70_000);

const ofTheStatus: Damage[] = [
  (draft, dice) => {
    const lines = statusLines(draft);
    if (!lines) return;
    const odd = [
      "",
      "OK",
      "-1",
      "-0",
      "+0",
      "+14",
      "0x0",
      "0.0",
      "1e1",
      "14x",
      "0 14",
      "17",
      "5002",
    ];
    const values = [
      ...odd,
      "4294967296",
      "4294967310",
      "0",
      "00",
      "014",
      "5",
      "14",
      "0,14",
      "14,5",
    ];
    const { how, value, text } = alter(lines, "grpc-status", values, dice);
    if (how === "set" && /^0+$/.test(value)) draft.maySucceed = true;
    return text;
  },
  (draft, dice) => {
    const lines = statusLines(draft);
    const values = [
      "",
      "%",
      "100% full",
      "%ff%fe",
      "%E6%BA",
      "満杯",
      "a%0Ab",
      "%00",
      "HTTP 503",
      "unexpected EOF",
    ];
    return lines && alter(lines, "grpc-message", values, dice).text;
  },
  (draft, dice) => {
    const lines = statusLines(draft);
    // With no code, the codes 0, 5, 14 and 99, a bad Any, bad protobuf, and bad base64.
    const values = ["", "EgVvdGhlcg", "CAA", "CAU=", "CA4", "CGM", "CA4aAf8", "/w", "!?", "A"];
    return lines && alter(lines, "grpc-status-details-bin", values, dice).text;
  },
  (draft, dice) => {
    if (!isGrpc(draft) || !draft.status) return;
    const value = dice.pick(["0", "5", "14"]);
    draft.headers.push(["grpc-status", value]);
    // It counts if the trailers lose theirs.
    if (value === "0" && draft.frames.length === 0) draft.maySucceed = true;
    return `grpc-status ${value} in the head too`;
  },
  (draft, dice) => {
    const lines = statusLines(draft) ?? draft.headers;
    const line = dice.pick<Line>([
      ["x-trace-bin", "!?"],
      ["x-note", "é"],
      ["x-empty", ""],
      ["retry-after", "soon"],
    ]);
    lines.push(line);
    return `metadata ${line.join(": ")}`;
  },
  ({ error }, dice) => {
    const names = [
      '"ok"',
      '"NOT_FOUND"',
      '"Unavailable"',
      '"constructor"',
      '"code_14"',
      '"code_5002"',
    ];
    const values = [...wrongTypes, ...names, "0", "14", "5002", '"unavailable"', '"not_found"'];
    return error && alter(error, "code", values, dice).text;
  },
  ({ error }, dice) => {
    const values = [...wrongTypes, '"\\ud800"', '"protocol error: missing status"', `"${long}"`];
    return error && alter(error, "message", values, dice).text;
  },
  ({ error }, dice) => {
    const detail = (type: string, value: string) => `[{"type":${type},"value":${value}}]`;
    const values = [
      ...wrongTypes,
      "[{}]",
      detail("7", '""'),
      detail('"a.B"', "null"),
      detail('"a.B"', '"!?"'),
      detail('""', '"AA"'),
      detail('"google.rpc.RetryInfo"', '"/w"'),
      detail('"a.B"', `"${long}"`),
    ];
    return error && alter(error, "details", values, dice).text;
  },
  ({ error }, dice) =>
    error &&
    alter(
      error,
      dice.pick(["Code", "status", "error", "__proto__"]),
      [...wrongTypes, '"aborted "'],
      dice,
    ).text,
  ({ end }, dice) => {
    const values = [
      ...wrongTypes,
      '{"a":"b"}',
      '{"a":[7]}',
      '{"a b":["c"]}',
      '{"a":["満\\n"]}',
      '{"a":null}',
    ];
    return end && alter(end, "metadata", values, dice).text;
  },
  (draft, dice) => {
    if (!draft.end) return;
    const value = dice.pick([...wrongTypes, "false", "0"]);
    const name = dice.pick(["error", "error", "Error"]);
    draft.end.push([name, value]);
    if (name === "error" && value === "null") draft.maySucceed = true;
    return `${name} ${value} at the end`;
  },
];

const garbage = (dice: Dice) =>
  Buffer.from(dice.pick(["\xff", "null", "[]", '{"text":', '{"text":7}', "\n\x7f"]), "latin1");

const ofTheEnvelopes: Damage[] = [
  (draft, dice) => {
    if (!hasEnvelopes(draft) || draft.frames.length === 0) return;
    const flags = dice.pick([1, 2, 3, 4, 8, 64, 128, 129, 255]);
    // As the end of a Connect stream, a JSON message says OK.
    if (flags < 4 && draft.end && draft.variant.codec === Codec.JSON) return;
    dice.pick(draft.frames).flags = flags;
    return `a message has the flags ${flags}`;
  },
  (draft, dice) => {
    if (draft.frames.length === 0) return;
    const data = garbage(dice);
    // In binary, "null" happens to start a field, and runtimes skip unknown fields in their own ways.
    if (draft.variant.codec === Codec.PROTO && data.length > 2) return;
    dice.pick(draft.frames).data = data;
    return `a message is ${JSON.stringify(data.toString("latin1"))}`;
  },
  (draft, dice) => {
    if (draft.frames.length === 0 || draft.variant.codec !== Codec.JSON) return;
    const frame = dice.pick(draft.frames);
    const [name, from, to] = dice.pick([
      ["its integer as a number", /"(\d{16})"/, "$1"],
      ["an unknown field", /^\{/, '{"extra":{"a":[1e400,12345678901234567890]},'],
      ["a null field", /^\{/, '{"ticket":null,'],
      ["a field twice", /^\{/, '{"text":"first",'],
      ["a field of the wrong type", /^\{/, '{"ticket":[],'],
      ["bytes that are not UTF-8", /note/, "not\xe9"],
      ["white space round it", /^.*$/s, " \n$& \n"],
    ] as const);
    frame.data = Buffer.from(
      Buffer.from(frame.data).toString("latin1").replace(from, to),
      "latin1",
    );
    return `a message has ${name}`;
  },
  (draft, dice) => {
    if (!hasEnvelopes(draft) || draft.frames.length === 0) return;
    const isDropped = dice.chance(0.5);
    for (const list of [draft.frames, draft.notes] as object[][]) {
      if (isDropped) list.pop();
      else list.push({ ...list.at(-1) });
    }
    return `the last message is ${isDropped ? "left out" : "repeated"}`;
  },
  (draft, dice) => {
    if (!hasEnvelopes(draft) || draft.variant.protocol === Protocol.GRPC) return;
    const text = (frame: Frame, change: (text: string) => string) => [
      { ...frame, data: Buffer.from(change(Buffer.from(frame.data).toString())) },
    ];
    const changes: Record<string, (frame: Frame) => Frame[]> = {
      "left out": () => [],
      repeated: (frame) => [frame, frame],
      empty: (frame) => text(frame, () => ""),
      "a list": (frame) => text(frame, () => "[]"),
      "flagged as compressed": (frame) => [{ ...frame, flags: frame.flags | 1 }],
      "given an unknown flag": (frame) => [{ ...frame, flags: frame.flags | 16 }],
      "spelled with LF": (frame) => text(frame, (old) => old.replaceAll("\r\n", "\n")),
      "spelled with no spaces": (frame) => text(frame, (old) => old.replaceAll(": ", ":").trim()),
      "spelled in capitals": (frame) =>
        text(frame, (old) => old.replace(/^grpc-\w+/gm, (name) => name.toUpperCase())),
    };
    const name = dice.pick(Object.keys(changes));
    draft.changeEnd = changes[name];
    return `the last envelope is ${name}`;
  },
  (draft, dice) => {
    if (draft.isBare) return;
    const name = dice.pick(["a stray byte follows", "the first part comes last"]);
    draft.changeBody = (parts) =>
      Buffer.concat(
        name.includes("stray")
          ? [...parts, Buffer.of(1)]
          : [...parts.slice(1), ...parts.slice(0, 1)],
      );
    // In another order, the messages of a gRPC stream are still a valid one.
    if (name.includes("first") && draft.variant.protocol === Protocol.GRPC)
      draft.changeBody = undefined;
    return draft.changeBody && name;
  },
];

const ofTheEncoding: Damage[] = [
  (draft, dice) => {
    if (!hasEnvelopes(draft)) return;
    const name = dice.pick(["gzip", "gzip", "identity", "snappy", "absent"]);
    const how = dice.pick(["plain", "compressed", "compressed", "compressed and cut"]);
    if (name !== "absent") draft.headers.push([encodingHeader(draft), name]);
    for (const frame of how === "plain" ? [] : draft.frames) {
      frame.flags |= 1;
      frame.data = gzipSync(frame.data).subarray(0, how === "compressed" ? undefined : -6);
    }
    draft.needsSockets ||= name === "gzip";
    return `messages are ${how} under the encoding ${name}`;
  },
  (draft, dice) => {
    if (!draft.isBare) return;
    const name = dice.pick(["real gzip", "real gzip", "gzip", "snappy", "identity"]);
    if (name === "real gzip") draft.gzip = true;
    else draft.headers.push(["content-encoding", name]);
    draft.needsSockets ||= name === "gzip" || name === "snappy";
    return `the content encoding is ${name}`;
  },
];

const ofTheHead: Damage[] = [
  (draft, dice) => {
    draft.httpStatus = dice.pick([201, 206, 300, 400, 403, 404, 409, 429, 499, 500, 502, 503, 599]);
    // Over REST, 201 is a success.
    if (isRest(draft) && draft.httpStatus === 201) draft.httpStatus = 206;
    return `HTTP ${draft.httpStatus}`;
  },
  (draft, dice) => {
    const type = draft.headers.find(([name]) => name === "content-type")?.[1] ?? "";
    const other = type.includes("json")
      ? type.replace("json", "proto")
      : type.replace("proto", "json");
    const values = [
      other,
      type.toUpperCase(),
      `${type}; charset=utf-8`,
      type.replace(/\+.*/, ""),
      "text/html",
    ];
    const families = [
      "application/grpc",
      "application/grpc-web",
      "application/grpc-web-text",
      "application/json",
    ];
    return alter(draft.headers, "content-type", [...values, ...families], dice, false).text;
  },
];

/** Stops the body at a boundary, or beside one, in a way that leaves some sign of it. */
const cut: Damage = (draft, dice) => {
  const faults = isHttp2(draft)
    ? [
        Fault.RST_NO_ERROR,
        Fault.RST_NO_ERROR,
        Fault.RST_CANCEL,
        Fault.RST_INTERNAL_ERROR,
        Fault.CLOSE,
      ]
    : [Fault.CLOSE, Fault.RESET];
  const endings = ["fault", "fault", "length", ...(isHttp2(draft) ? [] : ["closing"])];
  // A bare body that HTTP ends well is the whole of what the server sent.
  const ending = dice.pick([...endings, ...(draft.isBare ? [] : ["clean", "clean"])]);
  // Compressed bytes have no boundaries, and `fetch` takes their start for the whole.
  if (draft.gzip && ending === "closing") draft.needsSockets = true;
  if (ending === "fault") draft.fault = dice.pick(faults);
  if (ending === "length") draft.framing = Raw_Framing.LENGTH;
  if (ending === "closing") draft.framing = Raw_Framing.CLOSE;
  const [which, offset] = [dice.below(6), dice.pick([0, 0, 0, 1, 4, 5, 8, 13, -1, -9])];
  // gRPC's trailers after fewer messages, or an empty REST stream, are a valid reply of their own.
  const isValid = ending !== "fault" && (draft.variant.protocol === Protocol.GRPC || isRest(draft));
  if (ending === "length" && draft.variant.protocol === Protocol.GRPC)
    draft.framing = Raw_Framing.UNSPECIFIED;
  draft.cut = (boundaries, length) => {
    const at = Math.min(length, Math.max(0, boundaries[which % boundaries.length] + offset));
    return isValid && at < length && boundaries.includes(at) ? at + 1 : at;
  };
  return `cut at boundary ${which}${offset < 0 ? "" : "+"}${offset}, ending by ${draft.fault ? Fault[draft.fault] : ending}`;
};

/** Applies some damages, no two from one family, and says what they are. */
export function damage(draft: Draft, dice: Dice): string[] {
  const families = [ofTheStatus, ofTheEnvelopes, ofTheEncoding, ofTheHead, [cut]];
  const chances = [0.5, 0.25, 0.15, 0.15, 0.3];
  return families.flatMap((family, i) => {
    if (!dice.chance(chances[i])) return [];
    for (let tries = 0; tries < 10; tries++) {
      const text = dice.pick(family)(draft, dice);
      if (text) return text;
    }
    return [];
  });
}
