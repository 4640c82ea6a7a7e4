// An API as every language's generator sees it, with all policy resolved.
import type { DescEnum, DescEnumValue, DescMethod, DescService } from "@bufbuild/protobuf";
import { nestedTypes } from "@bufbuild/protobuf/reflect";
import { rawOption } from "../../core/base/raw-message.js";
import { reasonsNo } from "../../core/errors/reasons.js";
import { methodName } from "../../core/policy/resolve.js";
import { InputError } from "../files/input-error.js";
import { type ExplainedPolicy, explainPolicy, PolicyError } from "../schema/method-policy.js";
import { type OperationTypes, operationTypes } from "../schema/operation-types.js";
import { commentsOf } from "../schema/source.js";
import {
  type Inputs,
  locationOfField,
  servicesOf,
  showLocation,
} from "../schema/source-location.js";
import { distinctNames, groupName, sdkName } from "./groups.js";
import { wordsOf } from "./names.js";

export interface Api extends Inputs {
  /** The SDK's name, as lower-case words. The first starts with a letter. */
  name: string[];
  services: ApiService[];
  reasons: ApiReasons[];
  /** `google.longrunning.Operations`, if a method has an `operation`. Its policy is resolved too. */
  operations?: ApiService;
}

export interface Documented {
  /** The proto's comments. They are plain lines, which still need a language's own escapes. */
  comments: string[];
  deprecated: boolean;
}

export interface ApiService extends Documented {
  desc: DescService;
  /** Its name in the client, as words. No other service has these letters; keywords are not avoided. */
  group: string[];
  methods: ApiMethod[];
}

/** A paged method has `page`. It is deprecated also if its service is. */
export interface ApiMethod extends Documented, ExplainedPolicy {
  desc: DescMethod;
  /** As `package.Service/Method`. */
  fullName: string;
  operation?: OperationTypes;
}

/** An enum of `google.rpc.ErrorInfo` reasons. */
export interface ApiReasons extends Documented {
  desc: DescEnum;
  /** The enum's name as words. No other such enum has these letters. */
  name: string[];
  /** If set, an error from another domain does not match. */
  domain?: string;
  /** `reason` is the text on the wire. */
  values: (Documented & { desc: DescEnumValue; reason: string })[];
}

export const operationsService = "google.longrunning.Operations";

/** Throws an InputError that lists every policy that a client would refuse. */
export function describeApi(inputs: Inputs, name?: string): Api {
  const { schema, overlay } = inputs;
  const problems = new Set<string>();
  const describeMethod = (desc: DescMethod): ApiMethod[] => {
    try {
      return [
        {
          desc,
          fullName: methodName(desc),
          comments: commentsOf(desc),
          deprecated: desc.deprecated || desc.parent.deprecated,
          ...explainPolicy(desc, overlay?.policies),
          operation: operationTypes(desc, schema.registry),
        },
      ];
    } catch (error) {
      if (!(error instanceof PolicyError)) throw error;
      for (const { field, message } of error.problems)
        problems.add(`${showLocation(locationOfField(inputs, desc, field))}: ${message}`);
      return [];
    }
  };
  const describeService = (desc: DescService, group: string[]): ApiService => ({
    desc,
    group,
    comments: commentsOf(desc),
    deprecated: desc.deprecated,
    methods: desc.methods.flatMap(describeMethod),
  });
  // An entry for the Operations service is about the polls, which every operation makes by itself.
  const wanted = servicesOf(inputs).filter(
    (desc) => desc.typeName !== operationsService || schema.services.includes(desc),
  );
  const groups = distinctNames(wanted, groupName);
  const services = wanted.map((desc) => describeService(desc, groups.get(desc) ?? []));
  const hasOperations = services.some(({ methods }) => methods.some((m) => m.operation));
  const poller = hasOperations && schema.registry.getService(operationsService);
  const operations = poller ? describeService(poller, ["operations"]) : undefined;
  if (problems.size > 0) throw new InputError([...problems].join("\n"));
  return {
    ...inputs,
    name: name ? wordsOf(name) : sdkName(schema.services.map(({ file }) => file)),
    services,
    reasons: describeReasons(inputs),
    operations,
  };
}

export function describeReasons({ schema }: Inputs): ApiReasons[] {
  const enums = schema.files
    .flatMap((file) => [...nestedTypes(file)])
    .filter((type) => type.kind === "enum")
    .filter(({ proto }) => proto.options?.$unknown?.some(({ no }) => no === reasonsNo));
  const names = distinctNames(enums, ({ name, parent }) =>
    wordsOf(`${parent?.name ?? ""}_${name}`),
  );
  return enums.map((desc) => ({
    desc,
    name: names.get(desc) ?? [],
    comments: commentsOf(desc),
    deprecated: desc.deprecated,
    domain: rawOption(desc, reasonsNo).string(1) || undefined,
    values: desc.values
      .filter(({ number }) => number !== 0)
      .map((value) => ({
        desc: value,
        reason: value.localName,
        comments: commentsOf(value),
        deprecated: value.deprecated,
      })),
  }));
}
