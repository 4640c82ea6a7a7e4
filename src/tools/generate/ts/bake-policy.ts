// The TypeScript runtime reads policy from descriptors, so that is where an overlay goes.
import { create, fromJsonString, toBinary } from "@bufbuild/protobuf";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import {
  type FileDescriptorProto,
  type MethodOptions,
  MethodOptionsSchema,
  type ServiceOptions,
  ServiceOptionsSchema,
} from "@bufbuild/protobuf/wkt";
import { PolicySchema } from "../../../../gen/protokeel/v1/options_pb.js";
import { featurePolicy } from "../../../core/policy/feature-policy.js";
import { policyNo } from "../../../core/policy/from-proto.js";
import type { Policy } from "../../../core/policy/policy.js";
import type { Api, ApiMethod } from "../api.js";

type Options = ServiceOptions | MethodOptions;

function setPolicy(options: Options, policy: Policy): void {
  const bytes = toBinary(PolicySchema, fromJsonString(PolicySchema, JSON.stringify(policy)));
  const data = new BinaryWriter().bytes(bytes).finish();
  const others = options.$unknown?.filter(({ no }) => no !== policyNo) ?? [];
  options.$unknown = [...others, { no: policyNo, wireType: WireType.LengthDelimited, data }];
}

/** Replaces the options of each service that the overlay speaks of by its methods' resolved policies. */
export function bakePolicy(
  { services, operations, overlay }: Api,
  protos: FileDescriptorProto[],
): void {
  const touched = new Set(Object.keys(overlay?.policies ?? {}).map((key) => key.split("/")[0]));
  const files = new Map(protos.map((proto) => [proto.name, proto]));
  for (const { desc, methods } of [...services, ...(operations ? [operations] : [])]) {
    const service = files.get(desc.file.proto.name)?.service.find(({ name }) => name === desc.name);
    if (!service || !touched.has(desc.typeName)) continue;
    service.options ??= create(ServiceOptionsSchema);
    setPolicy(service.options, {});
    for (const [i, method] of service.method.entries()) {
      const { desc: own, policy } = methods[i] as ApiMethod;
      // A method's own hedging is refused if the user's overlay makes it unsafe. Its service's is only dropped.
      const { policy: hedging, isOwn } = featurePolicy("hedging", own, overlay?.policies) ?? {};
      if (hedging && !isOwn) setPolicy(service.options, { hedging });
      method.options ??= create(MethodOptionsSchema);
      setPolicy(method.options, { ...policy, hedging: isOwn ? hedging : undefined });
    }
  }
}
