// Finds services, methods and types by the names that people type.
import type { DescEnum, DescMessage, DescMethod, DescService } from "@bufbuild/protobuf";
import { methodName } from "../../core/policy/resolve.js";
import { InputError } from "../files/input-error.js";
import { didYouMean } from "../files/nearest.js";
import { type Inputs, servicesOf } from "./source-location.js";

export type Named = DescService | DescMethod | DescMessage | DescEnum;

export function fullName(named: Named): string {
  return named.kind === "rpc" ? methodName(named) : named.typeName;
}

/** The ways to write a name, the shortest first. */
export function spellings(named: Named): string[] {
  const middle = named.kind === "rpc" ? [`${named.parent.name}/${named.name}`] : [];
  return [named.name, ...middle, fullName(named)];
}

const dotted = (name: string): string => `.${name.replace(/^[./]/, "").replace("/", ".")}`;

/** Whether a name means this. It may lack its start, and have a dot for the slash. */
export function isNameOf(given: string, named: Named): boolean {
  return dotted(fullName(named)).endsWith(dotted(given));
}

/** The API's services, and then all, with those that it only imports. */
export function serviceTiers(inputs: Inputs): [own: DescService[], all: DescService[]] {
  const all = [...inputs.schema.registry].filter((type) => type.kind === "service");
  return [servicesOf(inputs), all];
}

/**
 * The one thing that a name means, from the first tier that has any.
 *
 * @param what such as "method", for the error
 */
export function findNamed<T extends Named>(given: string, what: string, tiers: T[][]): T {
  const all = tiers.flat();
  const exact = all.find((named) => dotted(fullName(named)) === dotted(given));
  if (exact) return exact;
  const quoted = JSON.stringify(given.slice(0, 200));
  const found = tiers.map((tier) => tier.filter((named) => isNameOf(given, named)));
  const [first, ...others] = found.find(({ length }) => length > 0) ?? [];
  if (!first)
    throw new InputError(
      `${quoted} is not a ${what} of this API${didYouMean(given, all.flatMap(spellings))}`,
    );
  if (others.length === 0) return first;
  const names = [first, ...others].map(fullName);
  throw new InputError(
    `${quoted} could be ${names.slice(0, 8).join(" or ")}${names.length > 8 ? " or others" : ""}`,
  );
}

export function findMethod(inputs: Inputs, given: string): DescMethod {
  const [own, all] = serviceTiers(inputs);
  const tiers = [own, all].map((services) => services.flatMap(({ methods }) => methods));
  const service = all.find((one) => isNameOf(given, one));
  if (service?.methods[0] && !tiers.flat().some((method) => isNameOf(given, method))) {
    throw new InputError(
      `${given} is a service; name one of its methods, such as ${service.name}/${service.methods[0].name}`,
    );
  }
  return findNamed(given, "method", tiers);
}
