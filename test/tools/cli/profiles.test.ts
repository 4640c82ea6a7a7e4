// Profiles, and the credentials that flags and profiles name.
import { readFileSync, statSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { EchoService } from "../../../gen/protokeel/test/v1/test_pb.js";
import { readConfig } from "../../../src/tools/cli/config.js";
import { startProvider, visit } from "../../features/oauth/support/provider.js";
import { folderWith } from "../../support/folder.js";
import { echoApi, setFile } from "./support/apis.js";
import { jsonOf, printed, protokeel, refusal, start } from "./support/run.js";

const homeWith = (config?: string | Uint8Array) => {
  const home = folderWith(config === undefined ? {} : { "config.yaml": config });
  return { home, file: join(home, "config.yaml"), env: { PROTOKEEL_HOME: home } };
};

test("a file of format 1 opens whole", () => {
  const { home } = homeWith(readFileSync(join(import.meta.dirname, "config-format-1.yaml")));
  const { plugins, profiles } = readConfig(home);
  const staging = {
    url: "https://staging.example.com/api",
    ...{
      proto: [join(home, "protos")],
      policy: join(home, "overlay.yaml"),
      importPath: [join(home, "vendor"), "/usr/include"],
    },
    ...{
      protocol: "grpc",
      header: ["x-tenant: acme"],
      timeout: "5s",
      maxAttempts: "2",
      codec: "json",
      httpVersion: "2",
    },
    ...{
      readMaxBytes: "1000000",
      tokenEnv: "STAGING_TOKEN",
      tokenHeader: "token",
      tokenPrefix: "",
    },
    ...{
      ca: join(home, "ca.pem"),
      cert: join(home, "cert.pem"),
      key: join(home, "key.pem"),
      serverName: "api.internal",
    },
    ...{ allowInsecure: true, verbose: true, json: true },
  };
  expect(plugins).toEqual([join(home, "plugins/hello.mjs")]);
  expect(Object.fromEntries(profiles)).toEqual({
    staging,
    replica: { ...staging, url: "https://replica.example.com" },
    "signed-in": {
      url: "unix:///run/api.sock",
      ...{ issuer: "https://id.example.com", clientId: "cli", clientSecretEnv: "CLI_SECRET" },
      ...{ scope: ["openid", "orders.read"], oauthParameter: ["audience=orders"], table: true },
    },
    "by-plugin": { url: "http://localhost:2379", auth: "etcd" },
  });
});

test("a saved profile stands for its URL and flags, and a flag outranks it", async () => {
  const { url, at, sent } = await echoApi();
  const { env: home, file } = homeWith();
  const env = { ...home, MINE: "t0ken", PROTOKEEL_TOKEN: "other" };
  await printed(`profile dev ${at} --token-env MINE --token-header x-key -H x-a:1 -H x-b:2`, {
    env,
  });
  await printed("call dev Read -H 'X-B: 3'", { env });
  expect(["x-key", "authorization", "x-a", "x-b"].map((name) => sent(name)[0])).toEqual([
    "t0ken",
    null,
    "1",
    "3",
  ]);
  expect(await jsonOf("profile", { env })).toEqual([{ name: "dev", url }]);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(await refusal("call dve Read", { env })).toContain("did you mean dev?");
});

test("saving changes only what it is given, also through a link", async () => {
  const text =
    "# Mine.\nversion: 1\nprofiles:\n  a:\n    url: http://localhost:1 # near\n    proto: protos\n    token-env: A\n  b:\n    url: http://localhost:2\n    http-version: 1.1\n";
  const [real, { env, file }] = [homeWith(text), homeWith()];
  symlinkSync(real.file, file);
  await printed("profile a --timeout 5s --auth own --ca ca.pem --allow-insecure -v", { env });
  const added = `    timeout: 5s\n    auth: own\n    ca: ${resolve("ca.pem")}\n    allow-insecure: true\n`;
  expect(readFileSync(real.file, "utf8")).toBe(text.replace("    token-env: A\n", added));
  await printed("profile a --delete", { env });
  expect(await jsonOf("profile b", { env })).toEqual({
    url: "http://localhost:2",
    "http-version": "1.1",
  });
  expect(await refusal("profile a", { env })).toContain("there is no profile a");
});

test("--unset drops a key, and a list's comments stay", async () => {
  const text =
    "version: 1\nprofiles:\n  a:\n    url: http://localhost:1\n    header:\n      - x-a:1 # why\n";
  const { env, file } = homeWith(`${text}    allow-insecure: true\n`);
  await printed("profile a --unset allow-insecure -H x-b:2 --token-env K8S_TOKEN", { env });
  expect(readFileSync(file, "utf8")).toBe(`${text}      - x-b:2\n    token-env: K8S_TOKEN\n`);
  expect(await refusal("profile a --ca ''", { env })).toContain("use --unset");
});

test.each([
  "dev --auth own",
  "dev -H x-a:",
  "base http://localhost:2",
  "base --delete",
  "same -H x-b:1",
])("profile %s is refused where an alias would make it do something else", async (words) => {
  const text =
    "profiles:\n  base: &b { url: 'http://localhost:1', token-env: A, header: 'x-a:1' }\n  dev: { <<: *b }\n  same: *b\n";
  const { env, file } = homeWith(text);
  expect(await refusal(`profile ${words}`, { env })).toContain("by an alias");
  expect(readFileSync(file, "utf8")).toBe(text);
});

test("help works with a broken config", async () => {
  expect(await printed("help", homeWith("version: 2"))).toContain("Commands:");
});

test("text that means something in YAML is saved as text", async () => {
  const { env } = homeWith();
  const header = ["x-a: *b # c", "x-b: [1]"];
  await printed(
    [
      "profile",
      "1.50",
      "http://localhost:1",
      "--token-prefix",
      "",
      ...header.flatMap((h) => ["-H", h]),
    ],
    { env },
  );
  expect(await jsonOf("profile 1.50", { env })).toEqual({
    url: "http://localhost:1",
    header,
    "token-prefix": "",
  });
});

test("a token that was given for its variable's name is not saved", async () => {
  const stderr = await refusal("profile b http://localhost:1 --token-env sk_hunter2");
  expect(stderr).toBe(
    "protokeel: --token-env takes a variable's name, such as API_TOKEN, and not its value\n",
  );
});

test("a secret header is neither saved nor shown", async () => {
  const { env } = homeWith(
    'profiles:\n  a: { url: "http://localhost:1", header: "cookie: hunter2" }',
  );
  const stderr = await refusal("profile b http://localhost:1 -H 'Authorization: Bearer hunter2'", {
    env,
  });
  expect(stderr).toMatch(/authorization looks like a secret.*--token-env/);
  expect(await refusal("profile a --oauth-parameter client_secret=hunter2", { env })).toContain(
    "client_secret looks like a secret",
  );
  expect((await jsonOf("profile a", { env })).header).toEqual(["cookie: [redacted]"]);
});

test.each([
  ["version: 2", "config.yaml:1: version: must be 1"],
  ["profile: {}", "config.yaml:1: profile: is not a key of this file"],
  [
    "profiles:\n  a:\n    url: http://localhost\n    tokenEnv: A",
    "config.yaml:4: tokenEnv: is not a key of a profile; did you mean token-env?",
  ],
  ["profiles:\n  a:\n    proto: x", "config.yaml:2: a: needs a url"],
  ["profiles:\n  a:\n    url: u\n    protocol: http", "config.yaml:4: protocol: Use connect"],
  ["profiles:\n  a:\n    url: u\n    verbose: yes", "verbose: Use true or false"],
  ["profiles:\n  a:\n    url: u\n    header:\n      - x-a: 1", "in quotes"],
  ["profiles:\n  a: { url: u, auth: b, token-env: C }", "exclude each other"],
])("the config %j is refused with its line, but does not stop a check", async (config, message) => {
  const { env } = homeWith(config);
  expect(await refusal("call a Read", { env })).toContain(message);
  expect(await printed(`explain ${setFile(EchoService.file)} Read`, { env })).toContain("timeout");
});

describe("a token from the environment", () => {
  const env = { PROTOKEEL_TOKEN: " usual\n", MINE: "mine" };

  test.each([
    ["Read", "authorization", "Bearer usual"],
    ["Read --token-env MINE --token-prefix Token", "authorization", "Token mine"],
    ["Read --token-header token", "token", "usual"],
    ["Read -H 'Authorization: Basic own'", "authorization", "Basic own"],
    ["Read -H 'Authorization: Basic own' --token-header x-key", "x-key", "usual"],
    ["Ping", "authorization", null],
  ])("%s sends %s: %s", async (rest, header, value) => {
    const { at, sent } = await echoApi();
    await printed(`call ${at} ${rest}`, { env });
    expect(sent(header)).toEqual([value]);
  });

  test("that is missing is named, unless the name may be the token", async () => {
    const { at } = await echoApi();
    expect(await refusal(`call ${at} Read --token-env API_TOKEN`)).toContain("none of API_TOKEN");
    expect(await refusal(`call ${at} Read --token-env sk-hunter2`)).not.toContain("hunter2");
  });
});

test("the device flow signs in once, later commands use its tokens, and logout revokes them", async () => {
  const provider = await startProvider();
  const { at, sent } = await echoApi();
  const { env } = homeWith();
  await printed(
    `profile api ${at} --issuer ${provider.issuer} --client-id app --scope 'openid read pay'`,
    { env },
  );
  const first = start("call api Charge text=hi", { env });
  await first.shows("stderr", /The code is \S+/);
  await visit(/open (\S+)/.exec(first.written.stderr)[1]);
  expect(await first.done).toMatchObject({ status: 0, stdout: expect.stringContaining("hi") });
  expect(await protokeel("call api Charge -q", { env })).toMatchObject({ status: 0, stderr: "" });
  const [token, again] = sent("authorization").map((header) => header.replace("Bearer ", ""));
  expect([await provider.inspect(token), again]).toEqual([{ who: "ada", scope: "pay" }, token]);

  await printed("logout api", { env });
  expect(await provider.inspect(token)).toBeUndefined();
  const login = start("login api", { env });
  await login.shows("stderr", "The code is");
  login.interrupt();
  expect((await login.done).status).toBe(130);
}, 60_000);
