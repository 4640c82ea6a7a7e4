import { anObject, type Check, listOf, oneOf, rule, typeOf } from "../../../core/base/check.js";
import { propertyOf } from "../../../core/base/guards.js";
import { messageOf } from "../../../core/errors/failure.js";
import { InputError } from "../../files/input-error.js";
import { readText } from "../../files/read-text.js";
import { type Report, statuses } from "./report.js";

const text = rule("a string", (value) => typeof value === "string", typeOf);
const number = rule("a number", (value) => typeof value === "number", typeOf);

/** These fields must be there. Others are let through, since later versions may add some. */
function having(fields: Record<string, Check>): Check {
  return (value, path) => {
    anObject(value, path);
    for (const [key, check] of Object.entries(fields))
      check(propertyOf(value, key), `${path}.${key}`);
  };
}

const checkReport = having({
  format: oneOf(1),
  client: having({ name: text, version: text, limits: listOf(text) }),
  results: listOf(
    having({
      case: text,
      rules: listOf(text),
      variant: text,
      status: oneOf(...statuses),
      problems: listOf(having({ subject: text, expected: text, actual: text })),
      timeline: listOf(having({ ms: number, text })),
    }),
  ),
});

/** Reads what `--json` printed. */
export function readReport(file: string): Report {
  const json = readText(file);
  try {
    const report = JSON.parse(json);
    checkReport(report, "report");
    return report;
  } catch (error) {
    // A syntax error quotes the text, line breaks and all.
    const why = messageOf(error).replace(/\s+/g, " ");
    throw new InputError(`${file}: this is not a report from --json: ${why}`);
  }
}
