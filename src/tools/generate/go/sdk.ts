// The names of the generated layer.
import type { Api, ApiMethod, ApiReasons, ApiService } from "../api.js";
import { Names, pascalCase } from "../names.js";
import type { Messages, Module } from "./messages.js";
import { exported, type GoPackage } from "./syntax.js";

/** `go vet` expects methods with these names to fit the standard library's interfaces. */
const vetted = `GobDecode GobEncode MarshalJSON MarshalXML UnmarshalJSON UnmarshalXML ReadByte
  ReadRune UnreadByte UnreadRune WriteByte`.split(/\s+/);

export interface MethodNames {
  call: string;
  pager?: string;
  start?: string;
  resume?: string;
  resumable?: string;
}

/** What each part of the generated layer needs to know of the others. */
export interface Sdk {
  api: Api;
  module: Module;
  messages: Messages;
  runtime: GoPackage;
  services: Map<ApiService, { field: string; type: string }>;
  methods: Map<ApiMethod, MethodNames>;
  reasons: Map<ApiReasons, { type: string; reader: string; values: string[] }>;
}

/** The API's own methods choose first, so that none is renamed for the sake of a helper. */
function nameMethods({ methods }: ApiService): [ApiMethod, MethodNames][] {
  const names = new Names(vetted);
  return methods
    .map((method): [ApiMethod, string] => [method, names.take(exported(method.desc.name))])
    .map(([method, call]) => [
      method,
      {
        call,
        pager: method.page && names.take(`${call}Pager`),
        start: method.operation && names.take(`Start${call}`),
        resume: method.operation && names.take(`Resume${call}`),
        resumable: method.desc.proto.serverStreaming ? names.take(`${call}Resumable`) : undefined,
      },
    ]);
}

export function describeSdk(api: Api, module: Module, messages: Messages): Sdk {
  const types = new Names(["Client", "NewClient"]);
  const fields = new Names(["Close"]);
  return {
    api,
    module,
    messages,
    runtime: { path: `${module.path}/protokeel`, name: "protokeel" },
    services: new Map(
      api.services.map((service) => {
        const name = pascalCase(service.group);
        return [service, { field: fields.take(name), type: types.take(`${name}Service`) }];
      }),
    ),
    methods: new Map(api.services.flatMap(nameMethods)),
    reasons: new Map(
      api.reasons.map((reasons) => {
        const type = types.take(pascalCase(reasons.name));
        const reader = types.take(`${type}Of`);
        const values = reasons.values.map(({ reason }) =>
          types.take(type + exported(reason.toLowerCase())),
        );
        return [reasons, { type, reader, values }];
      }),
    ),
  };
}
