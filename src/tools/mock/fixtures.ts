// The user's own replies and errors, from a YAML or JSON file.

import type { DescField, DescMessage, Message } from "@bufbuild/protobuf";
import type { ReflectMessage } from "@bufbuild/protobuf/reflect";
import { type Any, AnySchema, anyPack } from "@bufbuild/protobuf/wkt";
import { type Status, StatusSchema } from "../../../gen/protokeel/conformance/v1/case_pb.js";
import { isFraming } from "../../core/base/framing-headers.js";
import { recordOf } from "../../core/base/guards.js";
import { typeNameOf } from "../../core/base/proto-names.js";
import { InputError } from "../files/input-error.js";
import { didYouMean } from "../files/nearest.js";
import { type Warn, YamlFile } from "../files/yaml-file.js";
import { readMessage } from "../files/yaml-message.js";
import { returnsOperation } from "../schema/method-policy.js";
import { checkHeaders } from "../suite/runner/check-case.js";
import { type Answer, maxWaitMs } from "./answer.js";
import type { MockApi, MockMethod } from "./api.js";
import { itemsOf, readMatch, readSendable, under, type Written } from "./user-message.js";

export interface Fixture extends Omit<Answer, "messages"> {
  matches(request: ReflectMessage): boolean;
  /** Without these, an error or an operation, the reply is invented. */
  messages?: Message[];
  /** It speaks of page tokens or of a stream's position itself, so its messages are sent as they are. */
  isExact: boolean;
  /** What is left out of it is invented. */
  operation?: { progress: Any[]; result?: Any; error?: Status };
}

/** By `package.Service/Method`. */
export type Fixtures = ReadonlyMap<string, Fixture[]>;

/** The mock writes these headers. Copied from another server's reply, they would cut or garble this one. */
function isServersOwn(header: string): boolean {
  const name = header.toLowerCase();
  // Expect has a meaning only in a request.
  if (name === "expect") return false;
  return isFraming(name, "") || /^(content|grpc|connect-content)-encoding$/.test(name);
}

/** Refuses any other key. A key may be in camel case too. */
function keysOf<Key extends string>(
  at: Written,
  what: string,
  keys: Key[],
): Partial<Record<Key, Written>> {
  const found: Partial<Record<Key, Written>> = {};
  for (const given of Object.keys(at.file.mappingAt(at.value, at.path, what))) {
    const key = keys.find(
      (one) => one === given.replace(/(?<=[a-z])[A-Z]/g, (c) => `_${c.toLowerCase()}`),
    );
    const hint = didYouMean(given, keys) || `; use ${keys.join(", ")}`;
    if (!key) return at.file.fail([...at.path, given], `is not a key of ${what}${hint}`);
    if (found[key]) at.file.fail([...at.path, given], "is given twice");
    found[key] = under(at, given);
  }
  return found;
}

export function readFixtures(name: string, api: MockApi, warn: Warn): Fixtures {
  const file = new YamlFile(name);
  // First, since a newer format's keys would otherwise be reported as mistakes.
  file.checkVersion(recordOf(file.value).version);
  const root = { file, value: file.value, path: [] };
  const { methods } = keysOf(root, "a fixtures file", ["version", "methods"]);
  if (!methods) return file.fail([], 'a fixtures file needs "methods"');
  const fixtures = new Map<string, Fixture[]>();
  for (const key of Object.keys(file.mappingAt(methods.value, methods.path))) {
    const at = under(methods, key);
    const method = api.find(key, (problem) => {
      throw InputError.at(name, file.lineOf(at.path), problem);
    });
    if (fixtures.has(method.fullName)) file.fail(at.path, `${method.fullName} is given twice`);
    const entries = itemsOf(at);
    const last = entries.findIndex((entry) => under(entry, "request").value === undefined);
    fixtures.set(
      method.fullName,
      entries.map((entry) => readFixture(entry, method, api)),
    );
    if (last >= 0 && last < entries.length - 1)
      file.fail(
        [...at.path, last + 1],
        'this entry is never reached, since the one before it has no "request"',
      );
  }
  if (fixtures.size > 0) file.warnOfOpenEnd(warn);
  else
    warn(
      `${name}: warning: this file has no fixtures, so every reply is invented; was it cut short?`,
    );
  return fixtures;
}

function readFixture(at: Written, method: MockMethod, api: MockApi): Fixture {
  const { file, path } = at;
  const { desc, page, cursor } = method;
  const keys = [
    "request",
    "response",
    "error",
    "operation",
    "headers",
    "delay_ms",
    "interval_ms",
  ] as const;
  const { request, response, error, operation, headers, ...waits } = keysOf(at, "a fixture", [
    ...keys,
  ]);
  const isStream = desc.proto.serverStreaming;
  if (operation && !returnsOperation(desc))
    file.fail(operation.path, `${desc.name} starts no operation`);
  if (operation && (response || error))
    file.fail(operation.path, `cannot be given together with ${response ? "response" : "error"}`);
  if (!isStream && response && error)
    file.fail(error.path, `can follow a response only in a stream, and ${desc.name} has none`);
  if (!isStream && waits.interval_ms)
    file.fail(waits.interval_ms.path, `is for a stream of responses, and ${desc.name} has none`);
  const responses = response && (isStream ? itemsOf(response) : [response]);
  const names = (written: Written | undefined, field: DescField | undefined): boolean =>
    !!field &&
    [field.name, field.jsonName].some((key) => Object.hasOwn(recordOf(written?.value), key));
  return {
    isExact:
      names(request, page?.pageToken ?? cursor?.to[0]) || names(response, page?.nextPageToken),
    matches: request ? readMatch(desc.input, request, api) : () => true,
    messages: responses?.map((one) => readSendable(desc.output, one, api)) ?? (error && []),
    status: error && readError(error, api),
    operation: operation && readOperation(operation, method, api),
    headers: headers && readHeaders(headers),
    delayMs: waits.delay_ms && readWait(waits.delay_ms),
    intervalMs: waits.interval_ms && readWait(waits.interval_ms),
    source: `${file.name}:${file.lineOf(path)}`,
  };
}

/** A case's status, but with its details written out, each as an Any. */
function readError(at: Written, api: MockApi): Status {
  const { file, path } = at;
  const { details: _, ...rest } = file.mappingAt(at.value, path);
  const status = readMessage(StatusSchema, file, rest, path, api.types);
  if (!status.code) file.fail(path, "needs a code, such as not_found");
  checkOwnHeaders(status.trailers, under(at, "trailers"));
  status.details = itemsOf(under(at, "details")).map((detail) => {
    const { typeUrl, value } = readSendable(AnySchema, detail, api) as Any;
    if (!typeUrl) file.fail(detail.path, 'needs "@type", with the name of a message');
    return {
      $typeName: "protokeel.conformance.v1.Detail",
      type: typeNameOf(typeUrl),
      value,
    };
  });
  return status;
}

function readOperation(
  at: Written,
  { operation: types }: MockMethod,
  api: MockApi,
): Fixture["operation"] {
  const { progress, result, error } = keysOf(at, "an operation", ["progress", "result", "error"]);
  if (result && error) at.file.fail(error.path, "cannot be given together with result");
  // If the method does not say of what type a message is, the file must.
  const pack = (schema: DescMessage | undefined, one: Written): Any =>
    schema
      ? anyPack(schema, readSendable(schema, one, api))
      : (readSendable(AnySchema, one, api) as Any);
  return {
    progress: (progress ? itemsOf(progress) : []).map((one) => pack(types?.progress, one)),
    result: result && pack(types?.result, result),
    error: error && readError(error, api),
  };
}

function readHeaders({ file, value, path }: Written): Record<string, string> {
  const entries = Object.entries(file.mappingAt(value, path));
  for (const [name, text] of entries) {
    if (typeof text !== "string") file.fail([...path, name], "must be a single value");
  }
  const headers = Object.fromEntries(entries) as Record<string, string>;
  checkOwnHeaders(headers, { file, value, path });
  return headers;
}

function checkOwnHeaders(headers: Record<string, string>, { file, path }: Written): void {
  checkHeaders(headers, (below, problem) => file.fail([...path, ...below], problem));
  const name = Object.keys(headers).find(isServersOwn);
  if (name) file.fail([...path, name], "is the mock's to set; leave it out");
}

function readWait({ file, value, path }: Written): number {
  if (typeof value === "string" && /^\d+$/.test(value) && Number(value) <= maxWaitMs)
    return Number(value);
  return file.fail(
    path,
    `must be a whole number from 0 to ${maxWaitMs}, got ${JSON.stringify(value)}`,
  );
}
