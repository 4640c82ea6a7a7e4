// The README and the method reference of the package.
import type { Api, ApiMethod, ApiService } from "../api.js";
import { methodReference } from "../reference.js";
import { generatedMark, type TargetOptions } from "../target.js";
import type { SdkNames } from "./names.js";

function usage(
  names: SdkNames,
  { desc, page, operation }: ApiMethod,
  service: ApiService,
): string[] {
  const method = `client.${names.services.get(service)?.property}.${desc.localName}`;
  const argument = desc.proto.clientStreaming ? "requests" : "request";
  const types = `// ${desc.input.name} to ${desc.output.name}`;
  if (desc.proto.serverStreaming)
    return [`for await (const response of ${method}(${argument})) {} ${types}`];
  return [
    `const response = await ${method}(${argument}); ${types}`,
    ...(page ? [`for await (const item of ${method}.paginate(request)) {}`] : []),
    ...(operation
      ? [
          `const operation = await ${method}.start(request); // or .resume(name)`,
          `const result = await operation.wait(); // ${operation.result.name}`,
        ]
      : []),
  ];
}

export function reference(api: Api, names: SdkNames): string {
  return methodReference(api, { language: "ts", usage: (...which) => usage(names, ...which) });
}

export function readme(
  api: Api,
  names: SdkNames,
  name: string,
  { tsRuntime }: TargetOptions,
): string {
  const unary = api.services.flatMap((service) =>
    service.methods
      .filter(({ desc }) => desc.methodKind === "unary")
      .map((method) => ({ service, method })),
  );
  const first =
    unary.find(({ method }) => method.policy.idempotent && !method.policy.public) ?? unary[0];
  const call = first
    ? `console.log(await client.${names.services.get(first.service)?.property}.${first.method.desc.localName}({}));`
    : "// REFERENCE.md has the methods.";
  const runtime = tsRuntime
    ? ""
    : "\nIt needs the package `protokeel`, here or in a folder above. Install that from its tarball or git URL, as do the programs that use this SDK.\n";
  return `<!-- ${generatedMark} -->

# ${name}

A client for Node and browsers, with auth, safe retries and deadlines. [REFERENCE.md](REFERENCE.md) lists its methods.

## Build

\`\`\`sh
npm install
npm run build   # or npm pack, for a tarball
\`\`\`
${runtime}
## Use

\`\`\`ts
import { bearer, createClient, SdkError } from "${name}";

const client = createClient({ baseUrl: "https://api.example.com", auth: bearer("TOKEN") });
try {
  ${call}
} catch (error) {
  if (!(error instanceof SdkError)) throw error;
  console.error(error.kind, error.message);
} finally {
  client.close();
}
\`\`\`

Add \`protocol: "grpc"\` or \`"grpc-web"\` for a server that does not speak Connect. The package exports its messages and all that
protokeel does. A name that two files have is in each file's own module, such as \`${name}/${api.schema.files[0]?.name.replace(/[^\w./-]/g, "_")}_pb\`.
`;
}
