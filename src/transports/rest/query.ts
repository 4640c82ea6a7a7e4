import type { DescField } from "@bufbuild/protobuf";
import type { ReflectMessage } from "@bufbuild/protobuf/reflect";
import { BindingMismatch } from "./binding-mismatch.js";
import { isImplicit } from "./path.js";
import type { Route } from "./routes.js";
import { escapeText, toText } from "./text.js";

/** Their JSON is not their fields, and gateways do not agree on another form. */
const freeForm = /^google\.protobuf\.(Any|Struct|Value|ListValue)$/;

/** The query string for the fields that are in neither the path nor the body. Throws a `BindingMismatch`. */
export function toQuery(route: Route, request: ReflectMessage): string {
  if (route.body === "*") return "";
  // A template may spell a field by its JSON name, and the query uses the proto's.
  const elsewhere = route.variables.map(({ parents, field }) =>
    [...parents, field].map(({ name }) => name).join("."),
  );
  if (route.body) elsewhere.push(route.body.name);
  const pairs: string[] = [];

  const addValue = (field: DescField, value: unknown, path: string): void => {
    const hasPartInPath = elsewhere.some((other) => other.startsWith(`${path}.`));
    const text = hasPartInPath ? undefined : toText(field, value, path);
    // grpc-gateway would read `mask=` as one empty path, and an empty mask means what none does.
    if (text === "" && field.message?.typeName === "google.protobuf.FieldMask") return;
    if (text !== undefined) {
      pairs.push(`${path}=${escapeText(text, path)}`);
      return;
    }
    // Only a message has no text.
    const message = value as ReflectMessage;
    if (field.fieldKind === "list") throw cannotHold(path, "a list of messages");
    if (freeForm.test(message.desc.typeName)) throw cannotHold(path, `a ${message.desc.typeName}`);
    const before = pairs.length;
    addFields(message, `${path}.`);
    if (pairs.length > before || hasPartInPath) return;
    // It is set and empty. A zero for one of its fields says so, and changes nothing else.
    const zero = message.fields.find(hasImplicitZero);
    if (!zero) throw cannotHold(path, "an empty message");
    addValue(zero, message.get(zero), `${path}.${zero.name}`);
  };

  const addFields = (message: ReflectMessage, prefix: string): void => {
    for (const field of message.fields) {
      const path = prefix + field.name;
      if (!message.isSet(field) || elsewhere.includes(path)) continue;
      if (field.fieldKind === "map") throw cannotHold(path, "a map");
      const values = field.fieldKind === "list" ? message.get(field) : [message.get(field)];
      for (const value of values) addValue(field, value, path);
    }
  };

  addFields(request, "");
  return pairs.length > 0 ? `?${pairs.join("&")}` : "";
}

function hasImplicitZero(field: DescField): boolean {
  return isImplicit(field) && (field.fieldKind === "scalar" || field.fieldKind === "enum");
}

function cannotHold(path: string, what: string): BindingMismatch {
  return new BindingMismatch(path, `is ${what}, which a query cannot hold`);
}
