// The package's README and method reference.
import { FeatureSet_FieldPresence } from "@bufbuild/protobuf/wkt";
import type { ApiMethod, ApiService } from "../api.js";
import { methodReference } from "../reference.js";
import { generatedMark } from "../target.js";
import type { Sdk } from "./entry.js";
import { className } from "./messages.js";
import type { MethodNames, ServiceNames } from "./names.js";

/** The import that a call needs, the plain call, and each helper's. */
function usage(sdk: Sdk, method: ApiMethod, service: ApiService): [string, string, ...string[]] {
  const { property, methods } = sdk.names.get(service) as ServiceNames;
  const { call, paginate, start, resume, resumable } = methods.get(method) as MethodNames;
  const { input, proto } = method.desc;
  const [from, name] = sdk.messages.moduleOf(input.file.proto.name, `${sdk.package}.`);
  const one = `${name}.${className(input)}()`;
  const invoke = (member: string, argument = proto.clientStreaming ? `[${one}]` : one): string =>
    `client.${property}.${member}(${argument})`;
  const loop = (item: string, source: string): string => `for ${item} in ${source}: print(${item})`;
  return [
    `from ${from} import ${name}`,
    proto.serverStreaming ? loop("response", invoke(call)) : `print(${invoke(call)})`,
    ...[
      paginate && loop("item", invoke(paginate)),
      start && `result = ${invoke(start)}.wait()`,
      resume && `result = ${invoke(resume, "saved_name")}.wait()`,
      resumable && loop("response", invoke(resumable, `lambda last: ${one}`)),
    ].flatMap((line) => line || []),
  ];
}

export function reference(sdk: Sdk): string {
  return methodReference(sdk.api, {
    language: "python",
    usage(method, service) {
      const [needed, ...calls] = usage(sdk, method, service);
      return [needed, "", ...calls];
    },
  });
}

/** The method that is likeliest to work, and to do no harm, with an empty request. */
function example(sdk: Sdk): [string, string, ...string[]] | undefined {
  const score = ({ desc, policy, deprecated }: ApiMethod): number =>
    8 *
      Number(
        desc.input.fields.every((f) => f.presence !== FeatureSet_FieldPresence.LEGACY_REQUIRED),
      ) +
    4 * Number(desc.methodKind === "unary") +
    2 * Number(policy.idempotent) +
    Number(!deprecated);
  const all = sdk.api.services.flatMap((service) =>
    service.methods.map((method) => ({ method, service, score: score(method) })),
  );
  const [best] = all.sort((a, b) => b.score - a.score);
  return best && usage(sdk, best.method, best.service);
}

export function readme(sdk: Sdk): string {
  const [needed = "", call = "print(client)"] = example(sdk) ?? [];
  return `<!-- ${generatedMark} -->

# ${sdk.package.replaceAll("_", "\\_")}

A client for Python 3.11 or later, with auth, retries and typed errors. Install it from this folder:

\`\`\`sh
pip install .    # '.[oauth]' adds OAuth, and '.[otel]' OpenTelemetry
\`\`\`

\`\`\`python
import os

from ${sdk.package} import Client, SdkError, bearer
${needed}

with Client(os.environ["API_URL"], auth=bearer(os.environ["API_TOKEN"])) as client:
    try:
        ${call}
    except SdkError as error:
        print(error.kind, error)
\`\`\`

\`AsyncClient\` has the same methods and options for asyncio. Both speak Connect; pass \`protocol="grpc"\` or \`"grpc-web"\` for another
server. \`help(Client)\` lists the options, and [REFERENCE.md](REFERENCE.md) the methods.
`;
}
