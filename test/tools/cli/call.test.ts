// `protokeel call` against real servers: call kinds, policy, pages, operations and failures.
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { join } from "node:path";
import { Code, ConnectError } from "@connectrpc/connect";
import { describe, expect, test } from "vitest";
import { FeatureService } from "../../../gen/protokeel/conformance/v1/service_pb.js";
import { EchoService } from "../../../gen/protokeel/test/v1/test_pb.js";
import { issue } from "../../../src/tools/scripted-server/certificates.js";
import { echoAdapter } from "../../support/echo-server.js";
import { folderWith } from "../../support/folder.js";
import { freePort, listen } from "../../support/listen.js";
import { echoApi, kindsApi, ordersApi, serve, setFile } from "./support/apis.js";
import { jsonLines, jsonOf, printed, protokeel, refusal, start } from "./support/run.js";

function failingFirst(times: number) {
  let count = 0;
  return () => {
    if (++count <= times) throw new ConnectError("try later", Code.Unavailable);
    return { count };
  };
}

async function* endless(_, { signal }) {
  yield { count: 1 };
  await new Promise((resolve) => signal.addEventListener("abort", resolve));
}

describe.each(["connect", "grpc", "grpc-web"])("over %s", (protocol) => {
  test.each(["proto", "json"])("each kind of call works in %s", async (codec) => {
    const { at, sent } = await echoApi({}, "2");
    const call = (rest: string) =>
      printed(`call ${at} --protocol ${protocol} --codec ${codec} --http-version 2 ${rest}`);
    expect(await call("EchoService/Read text=hi")).toBe('{\n  "text": "hi"\n}\n');
    expect(await call("Watch count=2")).toBe('{"count":1}\n{"count":2}\n');
    expect(JSON.parse(await call(`Upload -d '{"text":"a"} {"text":"b"}'`))).toEqual({
      text: "ab",
      count: 2,
    });
    expect(await call('Chat [{"text":"a"},{"text":"b"}]')).toBe('{"text":"a"}\n{"text":"b"}\n');
    const type = `application/${protocol}+${codec}`;
    expect(sent("content-type")[1]).toBe(type.replace("/grpc+proto", "/grpc"));
  });
});

test("a stream from standard input is sent as it arrives", async () => {
  const { at } = await echoApi({}, "2");
  const { stdin, shows, done } = start(`call ${at} Chat -d -`);
  stdin.write('{"text":\n"one"}');
  await shows("stdout", '"one"');
  stdin.end('{"text":"two"}\n');
  expect(await done).toEqual({ status: 0, stdout: '{"text":"one"}\n{"text":"two"}\n', stderr: "" });
});

/** Starts an upload from standard input, and waits for its first message to arrive. */
async function startUpload() {
  const ends = [];
  const upload = async (notes) => {
    try {
      for await (const _ of notes) ends.push("message");
      ends.push("whole");
    } catch {
      ends.push("broken");
    }
    return {};
  };
  const { at } = await echoApi({ upload }, "2");
  const command = start(`call ${at} --protocol grpc Upload -d -`);
  command.stdin.write('{"text":"a"}\n');
  await expect.poll(() => ends).toEqual(["message"]);
  return { ...command, ends };
}

test("a bad message cancels its stream, so that the server does not take the rest for the whole", async () => {
  const { stdin, done, ends } = await startUpload();
  stdin.end('{"txt":"b"}\n');
  expect(await done).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/standard input:2: .*did you mean text\?/),
  });
  await expect.poll(() => ends).toEqual(["message", "broken"]);
});

test("Ctrl-C just after the end of a stream's input still cancels it", async () => {
  const { stdin, interrupt, done, ends } = await startUpload();
  setTimeout(interrupt, 50);
  stdin.end();
  expect(await done).toMatchObject({ status: 130, stdout: "" });
  await expect.poll(() => ends).toEqual(["message", "broken"]);
});

test("Ctrl-C ends a wait for standard input", async () => {
  const { at } = await echoApi();
  const { shows, interrupt, done } = start(`call ${at} Read -d -`, { columns: 80 });
  await shows("stderr", "Type the JSON");
  interrupt();
  expect((await done).status).toBe(130);
});

test("nothing of a file is sent if one of its messages is bad", async () => {
  const { at, calls } = await echoApi();
  const file = join(folderWith({ "notes.jsonl": '{"text":"a"}\n{"count":"x"}\n' }), "notes.jsonl");
  expect(await refusal(`call ${at} Upload -d @${file}`)).toMatch(/notes.jsonl:2: count: /);
  expect(calls).toEqual([]);
});

describe("policy", () => {
  test("a safe method is retried, and -v shows each attempt without its secrets", async () => {
    const { at } = await echoApi({ read: failingFirst(1) });
    const { status, stdout, stderr } = await protokeel(
      `call ${at} Read -v -H 'x-api-key: key-of-mine' -H x-tenant:acme`,
      {
        env: { PROTOKEEL_TOKEN: "token-of-mine" },
      },
    );
    expect([status, JSON.parse(stdout)]).toEqual([0, { count: 2 }]);
    expect(stderr).toMatch(
      /^ +0 ms {2}attempt 1 of \S+\/Read\n.* ms {2}unavailable: try later; again in \d+ ms\n.*attempt 2 .*< content-type: .* ms {2}OK, in \d+ ms\n/s,
    );
    expect(stderr).toContain("> x-tenant: acme");
    expect(stderr).toContain("> authorization: [redacted]");
    expect(stderr).not.toContain("of-mine");
  });

  test("an unsafe one is not, and the user learns that it may have run", async () => {
    const { at, calls } = await echoApi({ write: failingFirst(1) });
    const { status, stdout, stderr } = await protokeel(`call ${at} Write`);
    expect([status, stdout, calls.length]).toEqual([1, "", 1]);
    expect(stderr).toMatch(
      /Write: try later, after 1 attempt\n {2}kind: unavailable \(UNAVAILABLE\)\n {2}outcome: unknown/,
    );
  });

  test("an overlay makes it safe, and --max-attempts outranks that", async () => {
    const overlay =
      "policies:\n  protokeel.test.v1.EchoService/Write: { idempotent: true, retry: { maxAttempts: 9 } }";
    const policy = join(folderWith({ "policy.yaml": overlay }), "policy.yaml");
    const { at, calls } = await echoApi({ write: failingFirst(3) });
    expect((await protokeel(`call ${at} Write --policy ${policy} --max-attempts 2`)).status).toBe(
      1,
    );
    expect(calls).toHaveLength(2);
    expect(await jsonOf(`call ${at} Write --policy ${policy}`)).toEqual({ count: 4 });
  });

  test("--timeout and --idempotency-key reach the server", async () => {
    const { at, sent } = await echoApi();
    await printed(`call ${at} Charge --timeout 2h --idempotency-key k1`);
    expect(Number(sent("connect-timeout-ms")[0])).toBeGreaterThan(7_000_000);
    expect(sent("idempotency-key")).toEqual(["k1"]);
  });
});

describe("--all", () => {
  test("prints every item as a line, and counts on standard error", async () => {
    const { at, env } = await ordersApi();
    const { status, stdout, stderr } = await protokeel(`call ${at} ListOrders page_size=10 --all`, {
      env,
    });
    expect(jsonLines(stdout).map(({ name }) => name)).toEqual(
      Array.from({ length: 25 }, (_, i) => `orders/${i + 1}`),
    );
    expect(stderr).toMatch(/^10 items in 1 page so far\n.*25 items in 3 pages\n$/s);
    expect(status).toBe(0);
  });

  test("that breaks off keeps its items, and gives the token to go on from", async () => {
    const { at, env, faults } = await ordersApi();
    faults.push(
      (_, __, serve) => serve(),
      (_, response) => response.writeHead(500).end(),
    );
    const { status, stdout, stderr } = await protokeel(`call ${at} ListOrders page_size=20 --all`, {
      env,
    });
    expect([status, jsonLines(stdout).length]).toEqual([1, 20]);
    const [, token] = /token is (\S+)/.exec(stderr);
    expect(
      jsonLines(await printed(`call ${at} ListOrders page_token=${token} --all`, { env })),
    ).toHaveLength(5);
  });
});

test("--all says what a list could not reach, even with -q", async () => {
  const { at } = await kindsApi(() => ({ items: [{}], unreachable: ["zones/b"] }));
  expect(await protokeel(`call ${at} List --all -q`)).toEqual({
    status: 0,
    stdout: "{}\n",
    stderr: "The list is not whole. The server could not reach: zones/b\n",
  });
});

test("--all prints a map's entries, and says to leave out skip when it breaks off", async () => {
  const { url } = await serve(
    ({ service }) =>
      service(FeatureService, {
        aggregate({ pageToken }) {
          if (pageToken) throw new ConnectError("no", Code.Internal);
          return { items: { b: {}, a: { text: "x" } }, unreachables: ["c"], nextPageToken: "t" };
        },
      }),
    "1.1",
  );
  const at = `${url} --proto ${setFile(FeatureService.file)}`;
  const { stdout, stderr } = await protokeel(`call ${at} Aggregate skip=2 --all`);
  expect(jsonLines(stdout)).toEqual([
    { key: "a", value: { text: "x" } },
    { key: "b", value: {} },
  ]);
  expect(stderr).toMatch(/could not reach: c\n.*token is t\n.*leave out skip/s);
});

describe("--wait", () => {
  test("shows progress, and prints the operation's result", async () => {
    const { at, env } = await ordersApi();
    const { status, stdout, stderr } = await protokeel(`call ${at} ExportOrders --wait`, { env });
    expect([status, Object.keys(JSON.parse(stdout))]).toEqual([0, ["csv"]]);
    expect(stderr).toMatch(/^Waiting for (operations\/\S+)\n\1: (\{|running)/);
  });

  test("also picks up an operation by its name, and reports one that failed", async () => {
    const { at, env } = await ordersApi();
    const begin = async () => (await jsonOf(`call ${at} ExportOrders`, { env })).name;
    expect(
      (await jsonOf(`call ${at} GetOperation name=${await begin()} --wait`, { env })).csv,
    ).toContain("teapot");
    const { faults, backend, ...other } = await ordersApi();
    const { name } = backend.exports.start(backend.shop.all(), "");
    backend.exports.cancel(name);
    expect(
      await protokeel(`call ${other.at} GetOperation name=${name} --wait`, other),
    ).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("kind: canceled"),
    });
  });

  test("that is interrupted says how to wait again", async () => {
    const { at, env, faults } = await ordersApi();
    faults.push(
      (_, __, serve) => serve(),
      () => {},
    );
    const { shows, interrupt, done } = start(`call ${at} ExportOrders --wait`, { env });
    await shows("stderr", "Waiting for");
    interrupt();
    expect(await done).toMatchObject({
      status: 130,
      stdout: "",
      stderr: expect.stringMatching(/goes on\. .*GetOperation.*\n$/),
    });
  });
});

describe("a call ends early", () => {
  test("on Ctrl-C, with what has arrived, and the server is told", async () => {
    const { at, calls } = await echoApi({ watch: endless });
    const { shows, interrupt, done } = start(`call ${at} Watch`);
    await shows("stdout", "count");
    interrupt();
    expect(await done).toEqual({ status: 130, stdout: '{"count":1}\n', stderr: "" });
    await expect.poll(() => calls[0].signal.aborted).toBe(true);
  });

  test("without a word when its reader has gone", async () => {
    const { at } = await echoApi({ watch: endless });
    const { shows, stdout, done } = start(`call ${at} Watch`);
    await shows("stdout", "count");
    stdout.destroy(Object.assign(new Error("write EPIPE"), { code: "EPIPE" }));
    expect(await done).toMatchObject({ status: 0, stderr: "" });
  });
});

describe("a failure", () => {
  test("names the wrong fields, and with --json is JSON", async () => {
    const { at, env } = await ordersApi();
    const line = `call ${at} CreateOrder order.sku=mug order.quantity=0`;
    expect((await protokeel(line, { env })).stderr).toMatch(
      /kind: validation \(INVALID_ARGUMENT\)\n {2}field: order.quantity: /,
    );
    const { status, stdout, stderr } = await protokeel(`${line} --json`, { env });
    expect([status, stdout]).toEqual([1, ""]);
    expect(JSON.parse(stderr).error).toMatchObject({
      kind: "validation",
      code: "INVALID_ARGUMENT",
      method: "orders.v1.OrderService/CreateOrder",
      outcomeUnknown: false,
      violations: [{ field: "order.quantity" }],
      details: [{ "@type": "type.googleapis.com/google.rpc.BadRequest" }],
    });
  });

  test("says what to try", async () => {
    const { at } = await ordersApi();
    expect((await protokeel(`call ${at} ListOrders`)).stderr).toContain("try: give a token");
    const { url } = await listen(createServer((_, response) => response.writeHead(404).end()));
    const { stderr } = await protokeel(`call ${url} --proto ${setFile(EchoService.file)} Write`);
    expect(stderr).toContain("give --protocol grpc");
  });

  test("to connect is named", async () => {
    const { status, stderr } = await protokeel(
      `list http://127.0.0.1:${await freePort()} --max-attempts 1`,
    );
    expect([status, stderr]).toEqual([
      1,
      expect.stringContaining("cannot connect (connect ECONNREFUSED"),
    ]);
  });
});

describe.each(["connect", "rest"])("%s reaches a server", (protocol) => {
  const { adapter } = echoAdapter();
  const handler = (request, response) =>
    request.url.startsWith("/v1/notes")
      ? response.setHeader("content-type", "application/json").end(
          JSON.stringify({
            text: new URL(request.url, "http://localhost").searchParams.get("text"),
          }),
        )
      : adapter(request, response);
  const line = (url: string) =>
    `call ${url} --proto ${setFile(EchoService.file)} --protocol ${protocol} HttpGet text=hi`;

  test("with mutual TLS", async () => {
    const authority = issue("Authority");
    const [own, client] = [issue("api.test", authority), issue("client", authority)];
    const server = createTlsServer(
      { cert: own.cert, key: own.key, ca: authority.cert, requestCert: true },
      handler,
    );
    const url = `https://127.0.0.1:${(await listen(server)).port}`;
    const folder = folderWith({ ca: authority.cert, cert: client.cert, key: client.key });
    const tls = `--ca ${folder}/ca --cert ${folder}/cert --key ${folder}/key --server-name api.test`;
    expect(await jsonOf(`${line(url)} ${tls}`)).toEqual({ text: "hi" });
    expect((await protokeel(line(url))).stderr).toMatch(/TLS failed.*give --ca/s);
  });

  test("on a Unix socket", async () => {
    const path = join(folderWith(), "api.sock");
    await listen(createServer(handler), path);
    expect(await jsonOf(line(`unix://${path}`))).toEqual({ text: "hi" });
  });
});

test.each([
  ["Raed", '"Raed" is not a method of this API; did you mean Read?'],
  ["EchoServce/Read", "did you mean EchoService/Read?"],
  ["EchoService", "is a service; name one of its methods, such as EchoService/Read"],
  ["Read --all", "a paged method must be one with the string page_token"],
  ["Read --wait", "--wait needs a long-running operation"],
  ["Upload", "takes a stream"],
  ["Read --protocol http", "Use connect, grpc, grpc-web, rest."],
  ["Read --timeout soon", "Use a time such as 500ms"],
  ["Read --json --table", "exclude each other"],
  ["Read -H hunter2", 'a header must be written as "name: value"'],
  ["Read -H 'token: hunter2é'", "token must be printable ASCII"],
  ["Read --protocol grpc --http-version 1.1", '--http-version must be "2" for gRPC'],
  ["Read --ca nowhere", "nowhere: cannot be read"],
  ["Read --token=hunter2", "unknown option '--token'"],
  ["Read --timeout -V", "Use a time such as 500ms"],
  ["Read --verbos", "Did you mean --verbose?"],
])("call %s is bad usage, and sends nothing", async (rest, message) => {
  const { at, calls } = await echoApi();
  const stderr = await refusal(`call ${at} ${rest}`);
  expect(stderr).toContain(message);
  expect(stderr).not.toContain("hunter2");
  expect(calls).toEqual([]);
});

test.each([
  ["localhost:8080", "did you mean https://localhost:8080 or http://localhost:8080?"],
  ["http://ada:hunter2@127.0.0.1", "the URL must be an http(s):// URL with no password"],
  ["ada:hunter2@127.0.0.1:1", "is not a URL with its scheme"],
  ["grpc://127.0.0.1", "the URL must be an http(s):// URL"],
])("the URL %s is refused", async (url, message) => {
  const stderr = await refusal(`call ${url} Read`);
  expect(stderr).toContain(message);
  expect(stderr).not.toContain("hunter2");
});

test("protos alone cannot be called", async () => {
  expect(await refusal(`call ${setFile(EchoService.file)} Read`)).toContain("needs a server's URL");
});
