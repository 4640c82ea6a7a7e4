import { plainText } from "../../schema/source.js";
import { markdownText } from "../reference.js";
import { generatedMark } from "../target.js";
import type { Gap } from "./method-config.js";

const guide = `# gRPC service config

\`service-config.json\` gives a plain gRPC client this API's deadlines and retries. A method that is not safe to repeat has no
retry policy. If the channel's name resolver supplies a service config, that one is used instead.

## Load it

Java, with Gson. Every number must be a \`Double\`, which is what Gson makes of it.

\`\`\`java
Map<String, ?> config = new Gson().fromJson(Files.readString(Path.of("service-config.json")), Map.class);
ManagedChannel channel = Grpc.newChannelBuilder(target, credentials).defaultServiceConfig(config).enableRetry().build();
\`\`\`

These take the file's text:

| library | how |
| --- | --- |
| grpc-go | \`grpc.NewClient(target, grpc.WithTransportCredentials(credentials), grpc.WithDefaultServiceConfig(text))\` |
| grpcio (Python) | \`grpc.secure_channel(target, credentials, options=[("grpc.service_config", text)])\` |
| @grpc/grpc-js | \`new Client(target, credentials, { "grpc.service_config": text })\` |
| others built on gRPC's C core | the channel argument \`grpc.service_config\` |

## What this format cannot express

For every method:

- A call can shorten its deadline, but cannot make it longer than the one here.
- Credentials are yours to add. A rejected token is not replaced.
- Of a server's delay hints only \`grpc-retry-pushback-ms\` counts, and not \`RetryInfo\` or \`Retry-After\`.
- A call is not retried once the server has sent its response headers.
- A method with no retry policy fails at once if no connection can be made.
- \`retryThrottling\` stands in for the retry budget. It stops retries after about 100 failures, and five successes make up for one.
`;

/** @param gaps by the full name of each method that has any */
export function readme(gaps: Map<string, Gap[]>): string {
  const text = (line: string): string => markdownText(plainText(line));
  const sections = [...gaps].flatMap(([name, list]) => [
    `### ${text(name)}`,
    "",
    ...list.map(({ detail }) => `- ${text(detail)}`),
    "",
  ]);
  return [`<!-- ${generatedMark} -->`, "", guide, ...sections].join("\n");
}
