// An SDK's README and method reference.
import type { ApiMethod, ApiService } from "../api.js";
import { methodReference } from "../reference.js";
import { generatedMark } from "../target.js";
import { goType } from "./messages.js";
import type { Sdk } from "./sdk.js";
import { goMethods } from "./service.js";
import { GoFile } from "./syntax.js";

export function reference(sdk: Sdk): string {
  return methodReference(sdk.api, {
    language: "go",
    usage: (method, service) =>
      goMethods(sdk, method, new GoFile(sdk.module.name)).map(
        ({ name, signature }) => `client.${sdk.services.get(service)?.field}.${name}${signature}`,
      ),
  });
}

/** A call that does no harm if someone runs it, where the API has one. */
function sample({ api }: Sdk): { service: ApiService; method: ApiMethod } | undefined {
  const unary = api.services
    .flatMap((service) => service.methods.map((method) => ({ service, method })))
    .filter(({ method }) => method.desc.methodKind === "unary" && !method.deprecated);
  const isRead = ({ desc }: ApiMethod): boolean => /^(Get|List|Read|Range)/.test(desc.name);
  return unary.find(({ method }) => isRead(method)) ?? unary[0];
}

/** The source of the README's program, which is yet to be formatted. */
export function exampleSource(sdk: Sdk): string {
  const file = new GoFile("main");
  const fatal = `if err != nil {\n${file.std("log", "Fatal")}(err)\n}`;
  const newClient = file.use(sdk.module, "NewClient");
  const keel = (member: string): string => file.use(sdk.runtime, member);
  const body = [
    "func main() {",
    `client, err := ${newClient}(${file.std("os", "Getenv")}("API_URL"),`,
    `${keel("WithAuth")}(${keel("Bearer")}(os.Getenv("API_TOKEN"))))`,
    fatal,
    "defer client.Close()",
  ];
  const chosen = sample(sdk);
  if (chosen) {
    const { service, method } = chosen;
    const call = `client.${sdk.services.get(service)?.field}.${sdk.methods.get(method)?.call}`;
    const request = `&${goType(method.desc.input, sdk.messages, file).slice(1)}{}`;
    body.push(
      "",
      `response, err := ${call}(${file.std("context", "Background")}(), ${request})`,
      fatal,
      "log.Println(response)",
    );
  }
  return file.source([...body, "}"]).replace(/^.*\n\n/, "");
}

export function readme({ module }: Sdk, example: string): string {
  return `<!-- ${generatedMark} -->

# \`${module.path}\`

A Go client with deadlines, credentials, retries and one kind of error. It needs Go 1.26 or later.
[REFERENCE.md](REFERENCE.md) lists the methods and their policies.

To use it from this folder, run these in your own module once a file there imports it:

\`\`\`sh
go mod edit -replace ${module.path}=PATH/TO/THIS/FOLDER
go mod tidy
\`\`\`

\`\`\`go
${example}\`\`\`

| to | use |
| --- | --- |
| speak gRPC or gRPC-Web | \`protokeel.WithProtocol(protokeel.ProtocolGRPC)\` |
| change a deadline or the retries | \`protokeel.WithTimeout\` or \`WithRetry\`, for the client or one call |
| tell errors apart | \`errors.AsType[*protokeel.Error](err)\` and its \`Kind\` |
| renew a token | \`protokeel.CachedToken\`, or the package \`protokeel/oauth\` |
| report to OpenTelemetry | \`protokeel.WithTracer\` and the package \`protokeel/telemetry\` |

\`go doc -all ./protokeel\` shows every option.
`;
}
