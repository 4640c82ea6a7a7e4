import { markdownText } from "../../files/markdown.js";
import { plainText } from "../../schema/source.js";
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
| grpcio (Python) | \`grpc.secure_channel(target, credentials, options=[("grpc.service_config", text)])\`, but [see below](#timeouts-in-grpcio) |
| @grpc/grpc-js | \`new Client(target, credentials, { "grpc.service_config": text })\` |
| others built on gRPC's C core | the channel argument \`grpc.service_config\` |

## Timeouts in grpcio

grpcio ends a call 1 to 2 seconds before the \`timeout\` of a service config, so with a timeout of 1 second every call fails at once.
The fault is in gRPC's C core, and other libraries built on that may have it too. A call's own timeout is not affected, but it cannot
lengthen the config's. So take the timeouts out of the config, and pass each to its calls:

\`\`\`python
import json
from pathlib import Path

config = json.loads(Path("service-config.json").read_text())
timeouts = {
    "{service}/{method}".format(**entry["name"][0]): float(entry.pop("timeout").removesuffix("s"))
    for entry in config["methodConfig"]
    if "timeout" in entry
}
options = [("grpc.service_config", json.dumps(config))]
# channel = grpc.secure_channel(target, credentials, options=options)
# stub.Method(request, timeout=timeouts.get("package.Service/Method"))
\`\`\`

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
