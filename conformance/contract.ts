// The test API, and the names that the runner, the server and the drivers give to its parts.
import type { DescMethod } from "@bufbuild/protobuf";
import { Codec, HttpVersion, Protocol } from "../gen/protokeel/conformance/v1/driver_pb.js";
import { BasicService, TunedService } from "../gen/protokeel/conformance/v1/service_pb.js";

export const services = [BasicService, TunedService] as const;
export const methods: DescMethod[] = services.flatMap((service) => service.methods);

/** The host that a driver with the feature NAMED_HOST resolves to loopback. */
export const namedHost = "api.conformance.test";

/** Finds a method by its own name, or as `package.Service/Method`. */
export function findMethod(name: string): DescMethod | undefined {
  return methods.find((method) => name === method.name || name === fullName(method));
}

export function fullName(method: DescMethod): string {
  return `${method.parent.typeName}/${method.name}`;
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
