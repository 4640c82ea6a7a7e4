import type { DescEnum } from "@bufbuild/protobuf";
import { refuse, rule } from "../base/check.js";
import { propertyOf } from "../base/guards.js";
import { rawOption } from "../base/raw-message.js";
import { SdkError } from "./sdk-error.js";

/** The extension number of `protokeel.v1.reasons`. */
export const reasonsNo = 7365001;

/** The reasons in a generated enum: its names, less the one for 0. */
export type ReasonOf<Enum> = {
  [Name in keyof Enum & string]: Enum[Name] extends 0 ? never : Name;
}[keyof Enum & string];

/** Tests whether an error has one of an API's reasons, or one of those that are named. */
export type ReasonGuard<Reason extends string> = <Wanted extends Reason = Reason>(
  error: unknown,
  ...reasons: Wanted[]
) => error is SdkError & { readonly reason: Wanted };

/**
 * Makes the type guard for an API's own errors, from the enum of their reasons. If the enum has the
 * option `(protokeel.v1.reasons).domain`, an error must have that domain too.
 *
 * @example
 * const isOrderError = reasonGuard(ErrorReasonSchema, ErrorReason);
 * if (isOrderError(error, "OUT_OF_STOCK")) offerBackOrder();
 * if (isOrderError(error)) showText(texts[error.reason]); // the compiler knows every reason
 */
export function reasonGuard<Enum extends object>(
  schema: DescEnum,
  values: Enum,
): ReasonGuard<ReasonOf<Enum>> {
  rule("an enum's schema", () => schema?.kind === "enum")(schema, "schema");
  if (!schema.values.every(({ localName, number }) => propertyOf(values, localName) === number)) {
    refuse("values", `the generated enum ${schema.name}`, "something else");
  }
  const known = schema.values
    .filter(({ number }) => number !== 0)
    .map(({ localName }) => localName);
  const domain = rawOption(schema, reasonsNo).string(1);
  return <Wanted extends string>(
    error: unknown,
    ...reasons: Wanted[]
  ): error is SdkError & { reason: Wanted } => {
    if (!(error instanceof SdkError)) return false;
    if (domain && error.domain !== domain) return false;
    const accepted: string[] = reasons.length > 0 ? reasons : known;
    return accepted.includes(error.reason ?? "");
  };
}
