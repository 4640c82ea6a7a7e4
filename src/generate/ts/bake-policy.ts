// The TypeScript runtime reads policy from descriptors, so that is where an overlay goes.
import { create, fromJsonString, toBinary } from "@bufbuild/protobuf";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { type FileDescriptorProto, MethodOptionsSchema } from "@bufbuild/protobuf/wkt";
import { PolicySchema } from "../../../gen/protokeel/v1/options_pb.js";
import { policyNo } from "../../policy/from-proto.js";
import type { MethodPolicy } from "../../schema/method-policy.js";
import type { Api, ApiMethod } from "../api.js";

function encode(policy: MethodPolicy): Uint8Array {
  return toBinary(PolicySchema, fromJsonString(PolicySchema, JSON.stringify(policy)));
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
    if (service.options)
      service.options.$unknown = service.options.$unknown?.filter(({ no }) => no !== policyNo);
    for (const [i, method] of service.method.entries()) {
      const data = new BinaryWriter().bytes(encode((methods[i] as ApiMethod).policy)).finish();
      method.options ??= create(MethodOptionsSchema);
      const others = method.options.$unknown?.filter(({ no }) => no !== policyNo) ?? [];
      method.options.$unknown = [
        ...others,
        { no: policyNo, wireType: WireType.LengthDelimited, data },
      ];
    }
  }
}
