// An overlay as a YAML or JSON file: policy for protos that the user cannot edit.
import { type DescMessage, isMessage, type Message } from "@bufbuild/protobuf";
import { reflect } from "@bufbuild/protobuf/reflect";
import { PolicySchema } from "../../../gen/protokeel/v1/options_pb.js";
import { OptionError } from "../../core/base/check.js";
import { propertyOf, recordOf } from "../../core/base/guards.js";
import { checkFeature } from "../../core/policy/feature-policy.js";
import { checkPolicy, type Policy } from "../../core/policy/policy.js";
import { methodName, type Overlay } from "../../core/policy/resolve.js";
import { InputError } from "../files/input-error.js";
import { didYouMean } from "../files/nearest.js";
import { type Warn, YamlFile } from "../files/yaml-file.js";
import { readMessage } from "../files/yaml-message.js";
import { featureNames } from "./method-policy.js";
import type { Schema } from "./schema.js";

export interface OverlayFile {
  name: string;
  policies: Overlay;
  /** The line of an entry, or of a field in it, such as `["retry", "maxAttempts"]`. */
  lineOf(key: string, field?: readonly string[]): number;
}

/** Reads an overlay file. A mistake, a name that the schema lacks included, is given with its line. */
export function readOverlay(name: string, schema: Schema, warn: Warn = console.warn): OverlayFile {
  const file = new YamlFile(name);
  const {
    version,
    policies: entries = {},
    ...rest
  } = file.mappingAt(file.value, [], "an overlay file");
  file.checkVersion(version);
  for (const key of Object.keys(rest))
    file.fail([key], "is not a key of an overlay file; put the entries under policies");
  const services = [...schema.registry].filter((type) => type.kind === "service");
  const names = new Set(services.flatMap((s) => [s.typeName, ...s.methods.map(methodName)]));

  // A field may be spelt either way. The spelling that the file has gives the later line.
  const lineOf = (key: string, field: readonly string[] = []): number =>
    Math.max(...spellings(field).map((path) => file.lineOf(["policies", key, ...path])));
  const policies: Record<string, Policy> = {};
  for (const [key, value] of Object.entries(file.mappingAt(entries, ["policies"]))) {
    const path = ["policies", key];
    if (!names.has(key))
      file.fail(
        path,
        `is not a package.Service or package.Service/Method of these protos${didYouMean(key, names)}`,
      );
    const entry = file.mappingAt(value, path);
    const isOff = /^false$/i.test(`${entry.retry}`);
    const fields = isOff ? { ...entry, retry: { max_attempts: "1" } } : entry;
    const policy = plain(PolicySchema, readMessage(PolicySchema, file, fields, path)) as Policy;
    try {
      checkPolicy(policy, "");
      for (const feature of featureNames) checkFeature(feature, policy[feature] ?? {}, feature);
    } catch (error) {
      if (!(error instanceof OptionError)) throw error;
      // A list's bad item is reported at the list.
      const field = error.path.replace(/^each of /, "").split(".");
      throw InputError.at(name, lineOf(key, field), error.message);
    }
    // Unlike a proto, a file can tell an empty list from an unset one.
    if (Array.isArray(entry.scopes)) policy.scopes ??= [];
    if (policy.retry && !policy.retry.codes && "codes" in recordOf(fields.retry))
      file.fail(
        [...path, "retry", "codes"],
        "must have at least one; for no retries, use retry: false",
      );
    policies[key] = policy;
  }
  if (Object.keys(policies).length > 0) file.warnOfOpenEnd(warn);
  else
    warn(
      `${name}: warning: this overlay has no policies, so it changes nothing; is the file empty or cut short?`,
    );
  return { name, policies, lineOf };
}

function spellings([first, ...rest]: readonly string[]): string[][] {
  if (first === undefined) return [[]];
  const forms = [first, first.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)];
  return forms.flatMap((form) => spellings(rest).map((path) => [form, ...path]));
}

/** The fields that a message sets, as the runtime's options spell them. */
function plain(schema: DescMessage, message: Message): object {
  const fields = reflect(schema, message);
  const entries = schema.fields
    .filter((field) => fields.isSet(field))
    .map((field) => {
      const value = field.oneof ? fields.get(field) : propertyOf(message, field.localName);
      if (field.message && isMessage(value)) return [field.jsonName, plain(field.message, value)];
      return [field.jsonName, typeof value === "bigint" ? Number(value) : value];
    });
  return Object.fromEntries(entries);
}
