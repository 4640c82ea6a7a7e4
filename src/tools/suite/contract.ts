// The test API, and the names that the runner, the server and the drivers give to its parts.
import type { DescMessage, DescMethod } from "@bufbuild/protobuf";
import { Operations } from "../../../gen/google/longrunning/operations_pb.js";
import {
  Codec,
  HttpVersion,
  Protocol,
  type Usage,
} from "../../../gen/protokeel/conformance/v1/driver_pb.js";
import {
  BasicService,
  FeatureService,
  NoteSchema,
  TunedService,
} from "../../../gen/protokeel/conformance/v1/service_pb.js";

export const services = [BasicService, TunedService, FeatureService] as const;
export const methods: DescMethod[] = [
  ...services.flatMap((service) => service.methods),
  Operations.method.getOperation,
  Operations.method.cancelOperation,
];

/** The host that a driver with the feature NAMED_HOST resolves to loopback. */
export const namedHost = "api.conformance.test";

/** Finds a method by its own name, or as `package.Service/Method`. */
export function findMethod(name: string): DescMethod | undefined {
  return methods.find((method) => name === method.name || name === fullName(method));
}

export function fullName(method: DescMethod): string {
  return `${method.parent.typeName}/${method.name}`;
}

/** The type of the responses that a driver reports: a helper's are not the method's own. */
export function responseType(method: DescMethod, usage?: Usage): DescMessage {
  return usage?.helper.case === "paging" || usage?.helper.case === "operation"
    ? NoteSchema
    : method.output;
}

/** How one run of a case talks to the server. */
export interface Variant {
  protocol: Protocol;
  codec: Codec;
  httpVersion: HttpVersion;
}

/** An enum value as users write it: "grpc-web". */
export function word(names: Record<number, string>, value: number): string {
  return (names[value] ?? `${value}`).toLowerCase().replaceAll("_", "-");
}

/** "grpc-web/json" */
export function variantName({ protocol, codec }: Pick<Variant, "protocol" | "codec">): string {
  return `${word(Protocol, protocol)}/${word(Codec, codec)}`;
}

export function httpName(version: HttpVersion): "1.1" | "2" {
  return version === HttpVersion.HTTP_VERSION_2 ? "2" : "1.1";
}
