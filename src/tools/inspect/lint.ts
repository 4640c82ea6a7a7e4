// `protokeel lint`. A LintReport is its JSON, a public format: docs/explain-and-lint.md.
import type { Inputs } from "../schema/source-location.js";
import { servicesOf } from "../schema/source-location.js";
import { breakingMethods, breakingReasons } from "./breaking.js";
import { checkMethod } from "./check-method.js";
import { checkService } from "./check-service.js";
import { type Finding, toFindings } from "./findings.js";
import { resolveService } from "./resolve-service.js";

export interface LintReport {
  format: 1;
  findings: Finding[];
}

/** @param old an earlier version, whose own faults are not reported */
export function lint(inputs: Inputs, old?: Inputs): LintReport {
  const services = servicesOf(inputs).map((service) => resolveService(inputs, service));
  const methods = services.flat();
  const faults = [
    ...methods.flatMap((method) => [...method.refusals, ...checkMethod(inputs, method)]),
    ...services.flatMap((all) => checkService(inputs, all)),
    ...(old ? [...breakingMethods(old, inputs, methods), ...breakingReasons(old, inputs)] : []),
  ];
  return { format: 1, findings: toFindings(faults) };
}
