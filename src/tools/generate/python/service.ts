// A service's module: its methods as data, and its sync and async classes.
import { type DescField, ScalarType } from "@bufbuild/protobuf";
import type { Api, ApiMethod, ApiService } from "../api.js";
import type { Messages } from "./messages.js";
import type { MethodNames, ServiceNames } from "./names.js";
import { Scope } from "./scope.js";
import { docstring, documentation, indent, str, tuple } from "./text.js";

/** What comes before the name of each of the runtime's classes. */
export type Flavor = "" | "Async";

interface Member {
  name: string;
  parameters: string[];
  returns: string;
  /** The method of the runtime's caller, and its arguments before the options. */
  calls: [verb: string, ...args: string[]];
  doc?: string;
}

/** An element of a list, or an entry of a map. */
function itemType(scope: Scope, field: DescField): string {
  const type = field.message ?? field.enum;
  const value = type ? scope.type(type) : scalarType(scope, field.scalar);
  if (field.fieldKind !== "map") return value;
  return `${scope.import("builtins", "tuple")}[${scalarType(scope, field.mapKey)}, ${value}]`;
}

function scalarType(scope: Scope, scalar?: ScalarType): string {
  if (scalar === ScalarType.STRING) return "str";
  if (scalar === ScalarType.DOUBLE || scalar === ScalarType.FLOAT) return "float";
  const name = scalar === ScalarType.BYTES ? "bytes" : scalar === ScalarType.BOOL ? "bool" : "int";
  // A method may have one of these names.
  return scope.import("builtins", name);
}

/** The runtime's name for the method that polls or cancels an operation. */
function poller(scope: Scope, { operations }: Api, name: string): string {
  const method = operations?.methods.find(({ desc }) => desc.name === name) as ApiMethod;
  return scope.method(method, name.replace("Operation", "_operation"));
}

function membersOf(
  api: Api,
  scope: Scope,
  method: ApiMethod,
  names: MethodNames,
  flavor: Flavor,
): Member[] {
  const { desc, page, operation } = method;
  const { clientStreaming, serverStreaming } = desc.proto;
  const data = scope.method(method, names.call);
  const input = scope.type(desc.input);
  const output = scope.type(desc.output);
  const inputs = `_rt.${flavor ? "AsyncRequests" : "Iterable"}[${input}]`;
  const request = clientStreaming ? "requests" : "request";
  const parameter = `${request}: ${clientStreaming ? inputs : input}`;
  const stream = `_rt.${flavor}Stream[${output}]`;
  const members: Member[] = [
    {
      name: names.call,
      parameters: [parameter],
      returns: serverStreaming ? stream : output,
      calls: [serverStreaming ? "stream" : "single", data, request],
    },
  ];
  if (page && names.paginate) {
    const fields = [page.pageToken, page.nextPageToken, page.items].map(({ name }) => str(name));
    fields.push(tuple(page.offsets.map(({ name }) => str(name))));
    members.push({
      name: names.paginate,
      parameters: [parameter, "*", "page_token: str | None = None"],
      returns: `_rt.${flavor}Pager[${itemType(scope, page.items)}, ${output}]`,
      calls: ["pager", data, tuple(fields), request, "page_token"],
      doc: `Walks the pages of \`${names.call}\`. The options apply to each page's call.`,
    });
  }
  if (operation && names.start && names.resume) {
    const result = scope.type(operation.result);
    const progress = operation.progress && scope.type(operation.progress);
    const both = `${result}, ${progress ?? "_rt.Any"}`;
    const methods = [
      data,
      ...["GetOperation", "CancelOperation"].map((n) => poller(scope, api, n)),
    ];
    const types = scope.constant(
      `operation_of_${names.call}`,
      `_rt.OperationType[${both}](${methods.join(", ")}, ${result}, ${progress ?? "None"})`,
    );
    const returns = `_rt.${flavor}Operation[${both}]`;
    members.push(
      {
        name: names.start,
        parameters: [parameter],
        returns,
        calls: ["start", types, request],
        doc: `Calls \`${names.call}\`, and gives the means to follow its operation. The options apply to each poll too.`,
      },
      {
        name: names.resume,
        parameters: ["name: str"],
        returns,
        calls: ["resume", types, "name"],
        doc: `Picks up an operation of \`${names.call}\` by its name. It makes no call until \`wait\`.`,
      },
    );
  }
  if (names.resumable) {
    const giving = (type: string): string => (flavor ? `${type} | _rt.Awaitable[${type}]` : type);
    const next = giving(clientStreaming ? `${input} | ${inputs}` : input);
    members.push({
      name: names.resumable,
      parameters: [
        `request: _rt.Callable[[${output} | None], ${next}]`,
        "*",
        `on_message: _rt.Callable[[${output}], ${giving("_rt.MessageAction | None")}] | None = None`,
        "idle_timeout: float | None = None",
      ],
      returns: stream,
      calls: ["resumable", data, "request", "on_message", "idle_timeout"],
      doc: `Reads \`${names.call}\`, and opens it again when it breaks. \`request\` gets the last message that was delivered.`,
    });
  }
  return members;
}

function memberSource(method: ApiMethod, member: Member, flavor: Flavor): string[] {
  const { name, parameters, returns, calls, doc } = member;
  const [verb, ...args] = calls;
  const waits = flavor === "Async" && (verb === "single" || verb === "start");
  const signature = ["self", ...parameters, "**options: _rt.Unpack[_rt.CallOptions]"].join(", ");
  return [
    "",
    ...(method.deprecated ? [`@_rt.deprecated(${str(`${method.fullName} is deprecated`)})`] : []),
    `${waits ? "async " : ""}def ${name}(${signature}) -> ${returns}:`,
    ...indent([
      ...documentation(method, doc),
      `return ${waits ? "await " : ""}self._caller.${verb}(${args.join(", ")}, options)`,
    ]),
  ];
}

export function serviceModule(
  api: Api,
  messages: Messages,
  service: ApiService,
  { type, methods }: ServiceNames,
): string {
  const scope = new Scope(messages, "..");
  const own = [...methods].map(([method, { call }]) => scope.method(method, call));
  const classSource = (flavor: Flavor): string[] => [
    "",
    "",
    `class ${flavor}${type}:`,
    ...indent([
      ...documentation(service, `The methods of \`${service.desc.typeName}\`.`),
      "",
      `def __init__(self, caller: _rt.${flavor}Caller) -> None:`,
      "    self._caller = caller",
      ...[...methods].flatMap(([method, names]) =>
        membersOf(api, scope, method, names, flavor).flatMap((member) =>
          memberSource(method, member, flavor),
        ),
      ),
    ]),
  ];
  const classes = [...classSource(""), ...classSource("Async")];
  // A client's `policies` may name these too.
  if (service.methods.some(({ operation }) => operation))
    own.push(poller(scope, api, "GetOperation"), poller(scope, api, "CancelOperation"));
  return scope.module(docstring([`The service \`${service.desc.typeName}\`.`]), [
    "_METHODS: list[_rt.Method[_rt.Any, _rt.Any]] = [",
    ...indent(own.map((name) => `${name},`)),
    "]",
    ...classes,
  ]);
}
