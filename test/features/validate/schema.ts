// A service with protovalidate rules. The library ships no .proto, so this is built as descriptors.
import { createFileRegistry, createRegistry, fromJson } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema, file_google_protobuf_descriptor } from "@bufbuild/protobuf/wkt";
import { file_buf_validate_validate as rules } from "@bufbuild/protovalidate/gen/buf/validate/validate_pb.js";

const scalars = { string: "TYPE_STRING", int32: "TYPE_INT32", bool: "TYPE_BOOL" };
const repeated = { label: "LABEL_REPEATED" };

const field = (name, number, type, rule?, more = {}) => ({
  name,
  number,
  label: "LABEL_OPTIONAL",
  ...(scalars[type]
    ? { type: scalars[type] }
    : { type: "TYPE_MESSAGE", typeName: `.shop.${type}` }),
  options: rule ? { "[buf.validate.field]": rule } : {},
  ...more,
});
const mapEntry = (name, key, value) => ({
  name,
  field: [field("key", 1, key), field("value", 2, value)],
  options: { mapEntry: true },
});
const messageRule = (id, expression, message = id) => ({
  "[buf.validate.message]": { cel: [{ id, expression, message }] },
});
const method = (name, input, more = {}) => ({
  name,
  inputType: `.shop.${input}`,
  outputType: ".shop.Reply",
  ...more,
});

function load(json, ...imports) {
  const proto = fromJson(FileDescriptorProtoSchema, json, { registry: createRegistry(...imports) });
  const files = [file_google_protobuf_descriptor, ...imports];
  const registry = createFileRegistry(proto, (name) =>
    files.find((file) => file.proto.name === name),
  );
  return registry.getFile(json.name);
}

export const predefined = load(
  {
    name: "predefined.proto",
    package: "shop",
    dependency: [rules.proto.name],
    extension: [
      field("upper", 1001, "bool", undefined, {
        extendee: ".buf.validate.StringRules",
        options: {
          "[buf.validate.predefined]": {
            cel: [
              {
                id: "string.upper",
                message: "must be in capitals",
                expression: "!this.matches('[a-z]')",
              },
            ],
          },
        },
      }),
    ],
  },
  rules,
);

export const [ShopService] = load(
  {
    name: "shop.proto",
    package: "shop",
    syntax: "proto3",
    dependency: [rules.proto.name, "predefined.proto"],
    messageType: [
      { name: "Reply", field: [field("count", 1, "int32")] },
      { name: "Item", field: [field("sku", 1, "string", { string: { minLen: "2" } })] },
      {
        name: "Order",
        field: [
          field("quantity", 1, "int32", { int32: { gte: 0 } }),
          field("gift_item", 2, "Item"),
          field("items", 3, "Item", undefined, repeated),
          field(
            "labels",
            4,
            "Order.LabelsEntry",
            { map: { keys: { string: { maxLen: "3" } }, values: { string: { minLen: "1" } } } },
            repeated,
          ),
          field("shelves", 5, "Order.ShelvesEntry", undefined, repeated),
          field("code", 6, "string", { string: { "[shop.upper]": true } }),
        ],
        nestedType: [
          mapEntry("LabelsEntry", "string", "string"),
          mapEntry("ShelvesEntry", "int32", "Item"),
        ],
        options: messageRule("order.size", "this.quantity < 100", "is too large"),
      },
      { name: "Garbled", options: messageRule("garbled", "this.size( >") },
      {
        name: "Divided",
        field: [field("by", 1, "int32")],
        options: messageRule("divided", "1 / this.by > 0"),
      },
    ],
    service: [
      {
        name: "ShopService",
        method: [
          method("Place", "Order"),
          method("Follow", "Order", { serverStreaming: true }),
          method("Load", "Order", { clientStreaming: true }),
          method("Haggle", "Order", { clientStreaming: true, serverStreaming: true }),
          method("Garble", "Garbled"),
          method("Divide", "Divided"),
        ],
      },
    ],
  },
  rules,
  predefined,
).services;
