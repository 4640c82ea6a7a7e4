import type { Plugin } from "../../core/client/plugin.js";
import { featurePolicy } from "../../core/policy/feature-policy.js";
import { findPaging } from "./page-shape.js";

/**
 * Checks paging and polling policy when the client is made (P4). A browser bundle does without
 * this, and finds a mistake when the policy is first used.
 */
export function checkListPolicies(): Plugin {
  return {
    name: "checkListPolicies",
    middleware: ({ policies = {} }) => ({
      checkPolicy(method) {
        featurePolicy("polling", method, policies);
        if (featurePolicy("paging", method, policies)?.isOwn) findPaging(method, policies);
      },
    }),
  };
}
