import type { DescService } from "@bufbuild/protobuf";
import { type Check, checkedEntries, oneOf } from "../base/check.js";
import { checkPolicy } from "./policy.js";
import { methodName, type Overlay } from "./resolve.js";

/** Checks an overlay as far as is possible without the protos. */
export const checkOverlay: Check = (overlay, path) => {
  for (const [key, policy] of checkedEntries(overlay, path)) {
    checkPolicy(policy, `${path}["${key}"]`);
  }
};

/** Checks that each key that starts with `prefix` names one of these services or their methods. */
export function checkOverlayKeys(overlay: Overlay, services: DescService[], prefix = ""): void {
  const names = services.flatMap(({ typeName, methods }) => [typeName, ...methods.map(methodName)]);
  for (const key in overlay) {
    if (key.startsWith(prefix)) oneOf(...names)(key, "each key of policies");
  }
}
