import { Code, fieldErrors, reasonGuard, SdkError } from "protokeel";
import { expect, test } from "vitest";
import { NoteError, NoteErrorSchema } from "../../gen/protokeel/test/v1/test_pb.js";

const errorWith = (init) => new SdkError("failed", { code: Code.InvalidArgument, ...init });
const violating = (...fields) =>
  errorWith({ violations: fields.map((field, i) => ({ field, description: `d${i}` })) });

test("a reason guard takes the enum's reasons in the enum's domain, and nothing else", () => {
  const isNoteError = reasonGuard(NoteErrorSchema, NoteError);
  const locked = errorWith({ reason: "LOCKED", domain: "notes.test" });
  expect([
    isNoteError(locked),
    isNoteError(locked, "TOO_LONG", "LOCKED"),
    isNoteError(locked, "TOO_LONG"),
  ]).toEqual([true, true, false]);
  const others = [
    errorWith({ reason: "LOCKED", domain: "other.test" }),
    errorWith({ reason: "UNSPECIFIED", domain: "notes.test" }),
    errorWith({ domain: "notes.test" }),
    { reason: "LOCKED", domain: "notes.test" },
  ];
  expect(others.filter((error) => isNoteError(error))).toEqual([]);
  expect(() => reasonGuard(NoteErrorSchema, Code)).toThrow(
    "values must be the generated enum NoteError",
  );
});

test("fieldErrors gives the paths that a form has", () => {
  const error = violating(
    "line_items[2].unit_price",
    'labels["a_b.c"]',
    "constructor",
    "constructor",
    "",
  );
  expect({ ...fieldErrors(error) }).toEqual({
    "lineItems.2.unitPrice": "d0",
    "labels.a_b.c": "d1",
    constructor: "d2; d3",
    "": "d4",
  });
});

test("under a part of the request, no violation is lost", () => {
  const error = violating("new_order.sku", "new_order", "request_id");
  expect({ ...fieldErrors(error, { under: "newOrder" }) }).toEqual({
    sku: "d0",
    "": "d1; request_id: d2",
  });
  expect({ ...fieldErrors(null) }).toEqual({});
});
