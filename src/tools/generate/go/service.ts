// A service's type, with its methods, pagers and operations.
import type { DescMessage, ScalarType } from "@bufbuild/protobuf";
import type { ApiMethod, ApiService } from "../api.js";
import { goType } from "./messages.js";
import type { MethodNames, Sdk } from "./sdk.js";
import { docComment, GoFile, goString } from "./syntax.js";

const anypb = { path: "google.golang.org/protobuf/types/known/anypb", name: "anypb" };

/** A method of a service's Go type. */
export interface GoMethod {
  name: string;
  summary: string;
  /** From its parameters to its results. */
  signature: string;
  result: string;
}

/** The plain call, and then the helpers that a method has. */
export function goMethods(sdk: Sdk, method: ApiMethod, file: GoFile): GoMethod[] {
  const { desc, fullName, page, operation } = method;
  const names = sdk.methods.get(method) as MethodNames;
  const keel = (member: string): string => file.use(sdk.runtime, member);
  const type = (message: DescMessage): string => goType(message, sdk.messages, file);
  const input = type(desc.input);
  const output = type(desc.output);
  const ctx = `ctx ${file.std("context", "Context")}`;
  const options = `options ...${keel("CallOption")}`;
  const withRequest = `(${ctx}, request ${input}, ${options})`;
  const target = `s.conn, ${goString(fullName)}`;
  const responses = (): string => `${file.std("iter", "Seq2")}[${output}, error]`;

  const plain = (): Omit<GoMethod, "name"> => {
    if (desc.methodKind === "unary") {
      return {
        summary: `calls ${fullName}.`,
        signature: `${withRequest} (${output}, error)`,
        result: `${keel("CallUnary")}[${output}](ctx, ${target}, request, options)`,
      };
    }
    if (desc.methodKind === "server_streaming") {
      return {
        summary: `streams ${fullName}. Each loop over it is a call, and an error is its last element.`,
        signature: `${withRequest} ${responses()}`,
        result: `${keel("CallServerStream")}[${output}](ctx, ${target}, request, options)`,
      };
    }
    const kind = desc.methodKind === "client_streaming" ? "ClientStream" : "BidiStream";
    return {
      summary: `starts a stream to ${fullName}. Close it when you are done.`,
      signature: `(${ctx}, ${options}) *${keel(kind)}[${input}, ${output}]`,
      result: `${keel(`Call${kind}`)}[${input}, ${output}](ctx, ${target}, options)`,
    };
  };
  const found: GoMethod[] = [{ name: names.call, ...plain() }];

  if (page && names.pager) {
    const { items, pageToken, nextPageToken, offsets } = page;
    const spell = (of: Parameters<typeof goType>[0]): string => goType(of, sdk.messages, file);
    const value = spell(items.message ?? items.enum ?? (items.scalar as ScalarType));
    const getter = `(${output}).${sdk.messages.nameOf(items)}`;
    const [item, read] =
      items.fieldKind === "map"
        ? [`${keel("Entry")}[${spell(items.mapKey)}, ${value}]`, `${keel("Entries")}(${getter})`]
        : [value, getter];
    const types = `[${output}, ${item}]`;
    const offsetNames = offsets.map(({ name }) => goString(name)).join(", ");
    const paging = [
      `${keel("Paging")}${types}{`,
      `PageToken: ${goString(pageToken.name)},`,
      `NextPageToken: ${goString(nextPageToken.name)},`,
      ...(offsetNames ? [`Offsets: []string{${offsetNames}},`] : []),
      `Items: ${read},`,
      "}",
    ].join("\n");
    found.push({
      name: names.pager,
      summary: `walks the list that ${names.call} gives a page of.`,
      signature: `${withRequest} *${keel("Pager")}${types}`,
      result: `${keel("NewPager")}(ctx, ${target}, request, ${paging}, options)`,
    });
  }
  if (operation && names.start && names.resume) {
    const progress = operation.progress ? type(operation.progress) : `*${file.use(anypb, "Any")}`;
    const types = `[${type(operation.result)}, ${progress}]`;
    found.push(
      {
        name: names.start,
        summary: `calls ${names.call}, and gives the means to follow its operation.`,
        signature: `${withRequest} (*${keel("Operation")}${types}, error)`,
        result: `${keel("StartOperation")}${types}(ctx, ${target}, request, options)`,
      },
      {
        name: names.resume,
        summary: `picks up an operation of ${names.call} by its name. It makes no call yet.`,
        signature: `(name string, ${options}) *${keel("Operation")}${types}`,
        result: `${keel("ResumeOperation")}${types}(${target}, name, options)`,
      },
    );
  }
  if (names.resumable) {
    found.push({
      name: names.resumable,
      summary: `reads the stream of ${names.call}, and opens it again whenever it breaks.`,
      signature: `(${ctx}, how ${keel("Resumable")}[${input}, ${output}], ${options}) ${responses()}`,
      result: `${keel("CallResumable")}(ctx, ${target}, how, options)`,
    });
  }
  return found;
}

export function serviceSource(sdk: Sdk, service: ApiService): string {
  const file = new GoFile(sdk.module.name);
  const type = sdk.services.get(service)?.type;
  return file.source([
    ...docComment(`${type} calls ${service.desc.typeName}. A [Client] has one.`, service),
    `type ${type} struct {`,
    `conn *${file.use(sdk.runtime, "Conn")}`,
    "}",
    ...service.methods.flatMap((method) =>
      goMethods(sdk, method, file).flatMap(({ name, summary, signature, result }) => [
        "",
        ...docComment(`${name} ${summary}`, method),
        `func (s *${type}) ${name}${signature} {`,
        `return ${result}`,
        "}",
      ]),
    ),
  ]);
}
