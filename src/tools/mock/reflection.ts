// gRPC's server reflection. v1alpha has the same messages as v1, under other names.
import {
  clone,
  create,
  createRegistry,
  type DescFile,
  type DescMethod,
  type Message,
  type MessageInitShape,
  type Registry,
  toBinary,
} from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { Code } from "@connectrpc/connect";
import * as v1 from "../../../gen/grpc/reflection/v1/reflection_pb.js";
import * as v1alpha from "../../../gen/grpc/reflection/v1alpha/reflection_pb.js";
import { withImports } from "../generate/descriptors.js";
import { bakePolicy } from "../generate/ts/bake-policy.js";
import type { MockApi } from "./api.js";

const services = [v1.ServerReflection, v1alpha.ServerReflection];

export const reflectionMethods: DescMethod[] = services.flatMap(({ methods }) => methods);

type Response = MessageInitShape<typeof v1.ServerReflectionResponseSchema>["messageResponse"];

function failure(errorCode: Code, errorMessage: string): Response {
  return { case: "errorResponse", value: { errorCode, errorMessage } };
}

/** Serves an API's descriptors, with their comments and options, and the overlay as options too. */
export class Reflection {
  readonly #services: string[];
  readonly #types: Registry;
  readonly #files: Map<string, DescFile>;
  readonly #encoded: Map<string, Uint8Array>;

  constructor({ described, descs }: MockApi) {
    const served = [...described.services.map(({ desc }) => desc), ...descs.map((m) => m.parent)];
    this.#services = [...new Set([...served, ...services].map(({ typeName }) => typeName))];
    const files = [...services.map(({ file }) => file), ...described.schema.registry.files];
    this.#types = createRegistry(...files);
    this.#files = new Map(files.map((file) => [file.proto.name, file]));
    const protos = files.map(({ proto }) => clone(FileDescriptorProtoSchema, proto));
    bakePolicy(described, protos);
    this.#encoded = new Map(
      protos.map((proto) => [proto.name, toBinary(FileDescriptorProtoSchema, proto)]),
    );
  }

  answer({ output }: DescMethod, originalRequest: Message): Message {
    const { host, messageRequest } = originalRequest as v1.ServerReflectionRequest;
    const messageResponse = this.#respond(messageRequest);
    return create(output, { validHost: host, originalRequest, messageResponse });
  }

  #respond(request: v1.ServerReflectionRequest["messageRequest"]): Response {
    switch (request.case) {
      case "listServices":
        return {
          case: "listServicesResponse",
          value: { service: this.#services.map((name) => ({ name })) },
        };
      case "fileByFilename":
        return this.#file(this.#files.get(request.value), `file ${request.value}`);
      case "fileContainingSymbol":
        return this.#file(this.#fileOf(request.value), `symbol ${request.value}`);
      case "fileContainingExtension": {
        const { containingType, extensionNumber } = request.value;
        const extendee = this.#types.getMessage(containingType);
        const found = extendee && this.#types.getExtensionFor(extendee, extensionNumber);
        return this.#file(found?.file, `extension ${extensionNumber} of ${containingType}`);
      }
      case "allExtensionNumbersOfType": {
        const baseTypeName = request.value;
        if (!this.#types.getMessage(baseTypeName))
          return failure(Code.NotFound, `there is no message ${baseTypeName}`);
        const extensionNumber = [...this.#types].flatMap((type) =>
          type.kind === "extension" && type.extendee.typeName === baseTypeName ? type.number : [],
        );
        return { case: "allExtensionNumbersResponse", value: { baseTypeName, extensionNumber } };
      }
      default:
        return failure(Code.InvalidArgument, "the request asks for nothing");
    }
  }

  /** A symbol is a type or an extension, or a method, field or oneof of one, or an enum's value. */
  #fileOf(symbol: string): DescFile | undefined {
    const dot = symbol.lastIndexOf(".");
    const scope = symbol.slice(0, Math.max(0, dot));
    const name = symbol.slice(dot + 1);
    const owner = this.#types.get(scope);
    const members =
      owner?.kind === "message"
        ? [...owner.fields, ...owner.oneofs]
        : owner?.kind === "service"
          ? owner.methods
          : [];
    if (members.some((member) => member.name === name)) return owner?.file;
    // An enum's values are named as its siblings.
    const isItsEnum = (type: { typeName: string; name: string }): boolean =>
      type.typeName.slice(0, -type.name.length) + name === symbol;
    const found =
      this.#types.get(symbol) ??
      [...this.#types].find(
        (type) =>
          type.kind === "enum" && isItsEnum(type) && type.values.some((v) => v.name === name),
      );
    return found?.file;
  }

  /** The file, and then all that it imports. */
  #file(file: DescFile | undefined, what: string): Response {
    if (!file) return failure(Code.NotFound, `there is no ${what}`);
    const fileDescriptorProto = withImports([file])
      .reverse()
      .flatMap(({ proto }) => this.#encoded.get(proto.name) ?? []);
    return { case: "fileDescriptorResponse", value: { fileDescriptorProto } };
  }
}
