// Reads a server's protos through gRPC's reflection service.
import {
  create,
  type DescMethod,
  type DescService,
  fromBinary,
  type MessageInitShape,
} from "@bufbuild/protobuf";
import { type FileDescriptorProto, FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { Code } from "@connectrpc/connect";
import {
  ServerReflection,
  type ServerReflectionRequestSchema,
  type ServerReflectionResponse,
} from "../../../gen/grpc/reflection/v1/reflection_pb.js";
import { ServerReflection as AlphaReflection } from "../../../gen/grpc/reflection/v1alpha/reflection_pb.js";
import { propertyOf } from "../../core/base/guards.js";
import type { CallOptions } from "../../core/call/options.js";
import { messageOf } from "../../core/errors/failure.js";
import type { Overlay } from "../../core/policy/resolve.js";
import { createClient, SdkError, type SdkTransport } from "../../index.js";
import { isWellKnown } from "../schema/common-protos.js";
import { type Schema, schemaOf } from "../schema/schema.js";

const versions = [ServerReflection, AlphaReflection];
const limits = { requests: 5000, bytes: 64 * 2 ** 20 };

/** Reflection only reads. */
export const reflectionPolicies: Overlay = Object.fromEntries(
  versions.map(({ typeName }) => [typeName, { idempotent: true }]),
);

/** The server offers reflection, but what it says cannot be used. */
export class ReflectionError extends Error {
  override name = "ReflectionError";

  constructor(problem: string) {
    super(`${problem}; give the protos with --proto`);
  }
}

type Question = MessageInitShape<typeof ServerReflectionRequestSchema>["messageRequest"];
type Answer = ServerReflectionResponse["messageResponse"];
type Ask = (question: Question) => Promise<Answer>;

/**
 * The method is bidirectional, but each question goes as a stream of its own. So it has retries and a
 * deadline, and also passes a proxy that speaks only HTTP/1.1.
 */
function askerOf(service: DescService, transport: SdkTransport, options: CallOptions): Ask {
  const bidirectional = service.methods[0] as DescMethod;
  const method: DescMethod = {
    ...bidirectional,
    methodKind: "server_streaming",
    proto: { ...bidirectional.proto, clientStreaming: false },
  };
  const client = createClient({ ...service, methods: [method] }, transport);
  // The method is made at run time, so the client has no static type for it.
  const send = propertyOf(client, method.localName) as (
    request: { messageRequest: Question },
    options: CallOptions,
  ) => AsyncIterable<ServerReflectionResponse>;
  let count = 0;
  return async (messageRequest) => {
    if (++count > limits.requests)
      throw new ReflectionError(`the server has more than ${limits.requests} files and services`);
    const answers = send(
      { messageRequest },
      { ...options, timeoutMs: options.timeoutMs ?? 30_000 },
    );
    for await (const { messageResponse } of answers) return messageResponse;
    return { case: undefined };
  };
}

async function readSchema(ask: Ask, list: Answer, warn: (line: string) => void): Promise<Schema> {
  if (list.case !== "listServicesResponse")
    throw new ReflectionError("the server's reflection does not list its services");
  const names = [...new Set(list.value.service.map(({ name }) => name))]
    .filter((name) => !Object.hasOwn(reflectionPolicies, name))
    .sort();
  const files = new Map<string, FileDescriptorProto>();
  const owners = new Map<string, string>();
  let size = 0;
  const fetchFiles = async (question: Question): Promise<void> => {
    const answer = await ask(question);
    if (answer.case !== "fileDescriptorResponse") return;
    for (const bytes of answer.value.fileDescriptorProto) {
      const file = usable(() => fromBinary(FileDescriptorProtoSchema, bytes));
      if (files.has(file.name)) continue;
      size += bytes.length;
      if (size > limits.bytes) throw new ReflectionError("the server's protos are over 64 MiB");
      files.set(file.name, file);
      for (const { name } of file.service)
        owners.set(file.package ? `${file.package}.${name}` : name, file.name);
    }
  };

  for (const value of names) {
    if (!owners.has(value)) await fetchFiles({ case: "fileContainingSymbol", value });
    if (!owners.has(value)) warn(`the server lists ${value}, but does not describe it`);
  }
  // A Map's loop also visits what is added during it.
  for (const { dependency } of files.values()) {
    for (const name of dependency) {
      if (!files.has(name)) await fetchFiles({ case: "fileByFilename", value: name });
      // Servers often lack a file that only defines options. If it has a type that is needed, that shows below.
      if (!files.has(name) && !isWellKnown(name))
        files.set(name, create(FileDescriptorProtoSchema, { name }));
    }
  }
  const own = names.flatMap((name) => owners.get(name) ?? []);
  const schema = usable(() => schemaOf([...files.values()], own));
  const services = names.flatMap((name) => schema.registry.getService(name) ?? []);
  if (services.length === 0) throw new ReflectionError("the server's reflection shows no service");
  return { ...schema, services };
}

function usable<T>(step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw new ReflectionError(`the server's reflection gives bad protos: ${messageOf(error)}`);
  }
}

/** Asks for the schema, in the newer version of the service and then in the older. */
export async function reflect(
  transport: SdkTransport,
  options: CallOptions,
  warn: (line: string) => void,
): Promise<Schema> {
  let failure: unknown;
  for (const service of versions) {
    const ask = askerOf(service, transport, options);
    const list = await ask({ case: "listServices", value: "*" }).catch((error) => {
      if (!(error instanceof SdkError && error.code === Code.Unimplemented)) throw error;
      failure ??= error;
    });
    if (list) return readSchema(ask, list, warn);
  }
  throw failure;
}
