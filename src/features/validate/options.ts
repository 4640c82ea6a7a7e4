import type { Registry } from "@bufbuild/protobuf";
import { aBoolean, type Check, having, shape } from "../../core/base/check.js";

/**
 * The options of `validation`. Set them as your server does, to get the same violations.
 *
 * @example
 * validation({ registry: createRegistry(GiftNoteSchema), failFast: true });
 */
export interface ValidationOptions {
  /**
   * Types that rules need beyond the service's own imports, such as those inside a
   * `google.protobuf.Any`. Predefined rules are found without it.
   */
  registry?: Registry | undefined;
  /** Stop at the first violation. @default false */
  failFast?: boolean | undefined;
}

export const checkOptions: Check = shape({
  registry: having("getMessage", "a Registry, from createRegistry"),
  failFast: aBoolean,
} satisfies Record<keyof ValidationOptions, Check>);
