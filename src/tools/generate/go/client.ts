// The client that groups the services, and the API's error reasons.
import type { Sdk } from "./sdk.js";
import { docComment, GoFile, goString } from "./syntax.js";

export function clientSource({ module, runtime, services }: Sdk): string {
  const file = new GoFile(module.name);
  const keel = (member: string): string => file.use(runtime, member);
  const body = [
    "// Client calls the API. Its services share connections, credentials and a retry budget.",
    "// It is safe for concurrent use. A call that fails returns a [*protokeel.Error].",
    "type Client struct {",
    ...[...services].flatMap(([{ desc, deprecated }, { field, type }]) => [
      ...docComment(`${field} calls ${desc.typeName}.`, { comments: [], deprecated }),
      `${field} *${type}`,
    ]),
    "",
    `conn *${keel("Conn")}`,
    "}",
    "",
    "// NewClient makes a client for the server at baseURL, and fails if an option is bad.",
    "// It connects when the first call is made.",
    `func NewClient(baseURL string, options ...${keel("ClientOption")}) (*Client, error) {`,
    `conn, err := ${keel("NewConn")}(api, baseURL, options...)`,
    "if err != nil {\nreturn nil, err\n}",
    "return &Client{",
    ...[...services.values()].map(({ field, type }) => `${field}: &${type}{conn},`),
    "conn: conn,",
    "}, nil",
    "}",
    "",
    "// Close cancels the calls that are under way and closes the connections.",
    "func (c *Client) Close() error {\nreturn c.conn.Close()\n}",
  ];
  const doc = `// Package ${module.name} is the client of an API. Start with [NewClient].`;
  return file.source(body, [doc]);
}

export function reasonsSource({ module, runtime, reasons }: Sdk): string {
  const file = new GoFile(module.name);
  const failure = `${file.std("errors", "AsType")}[*${file.use(runtime, "Error")}](err)`;
  return file.source(
    [...reasons].flatMap(([described, { type, reader, values }]) => {
      const { domain, desc } = described;
      const known = `switch reason := ${type}(failed.Reason); reason {\ncase ${values.join(",\n")}:\nreturn reason\n}`;
      return [
        ...docComment(`${type} is a reason from ${desc.typeName}. See [${reader}].`, described),
        `type ${type} string`,
        "",
        "const (",
        ...described.values.flatMap((value, i) => [
          ...docComment(`${values[i]} is the reason ${value.reason}.`, value),
          `${values[i]} ${type} = ${goString(value.reason)}`,
        ]),
        ")",
        "",
        `// ${reader} gives the reason of a call's error, or "" if it has none of these.`,
        `func ${reader}(err error) ${type} {`,
        `if failed, ok := ${failure}; ok && ${domain ? `failed.Domain == ${goString(domain)}` : 'failed.Reason != ""'} {`,
        values.length > 0 ? known : "",
        "}",
        'return ""',
        "}",
        "",
      ];
    }),
  );
}
