// SDKs from the installed package, against OpenFGA and Arrow Flight.
import { cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, inject, test, vi } from "vitest";
import { repoRoot, writeFiles } from "../support/folder.js";
import { shell } from "./package/shell.js";
import * as go from "./sdk/go.js";
import * as python from "./sdk/python.js";
import { flightProto, startFlight } from "./support/flight.js";
import { startOpenFga } from "./support/openfga.js";

vi.setConfig({ testTimeout: 900_000, hookTimeout: 900_000 });

const project = mkdtempSync(join(tmpdir(), "protokeel-servers-"));
afterAll(() => rmSync(project, { recursive: true, force: true }));
const run = shell(project);
const languages = ["ts", "go", "python"];
const sdkOf = (name: string, lang: string) => join(project, "sdk", name, lang);

beforeAll(async () => {
  const { devDependencies } = JSON.parse(readFileSync(join(repoRoot, "package.json"), "utf8"));
  const tools = ["@bufbuild/buf", "@bufbuild/protoc-gen-es", "@bufbuild/protobuf"].map(
    (name) => `${name}@${devDependencies[name]}`,
  );
  writeFiles(project, { "package.json": "{}" });
  await run("npm", "install", inject("release").tarball, ...tools);
  cpSync(join(import.meta.dirname, "sdk/ts"), project, { recursive: true });
});

/** Generates an SDK in each language, and installs TypeScript's. */
async function generate(name: string, input: string) {
  const flags = ["--name", name, "--lang", languages.join(), "--out", `sdk/${name}`];
  await run("node_modules/.bin/protokeel", "generate", input, ...flags);
  const inSdk = shell(sdkOf(name, "ts"));
  await inSdk("npm", "install");
  await run("npm", "install", join(sdkOf(name, "ts"), await inSdk("npm", "pack", "--silent")));
}

/** What the program for this SDK and language prints. */
async function outcomeOf(name: string, lang: string, args: string[]) {
  const programs = {
    ts: () => run("node", `${name}.mjs`, ...args),
    go: () => go.runExample(name, sdkOf(name, lang), args),
    python: () => python.runExample(`${name}_calls.py`, sdkOf(name, lang), args),
  };
  return JSON.parse(await programs[lang]());
}

describe("OpenFGA", () => {
  let server: Awaited<ReturnType<typeof startOpenFga>>;
  beforeAll(async () => {
    server = await startOpenFga();
    writeFiles(project, { "openfga.binpb": await server.descriptorSet() });
    await generate("openfga", "openfga.binpb");
  });
  afterAll(() => server?.stop());

  const model = JSON.stringify({
    schema_version: "1.1",
    type_definitions: [
      { type: "user" },
      {
        type: "document",
        relations: { viewer: { this: {} } },
        metadata: { relations: { viewer: { directly_related_user_types: [{ type: "user" }] } } },
      },
    ],
  });
  const missingStore = "01ARZ3NDEKTSV4RRFFQ69G5FAV";
  const successes = { allowed: [true, false], viewable: ["document:budget", "document:plan"] };
  const messages = {
    noModel: expect.stringMatching(/^No authorization models found for store '\w{26}'$/),
    noStore: "Store ID not found",
    shortName: expect.stringMatching(/^invalid CreateStoreRequest.Name: value does not match/),
    writtenTwice: expect.stringMatching(
      /^cannot write a tuple which already exists: .*document:plan/,
    ),
    noRelation: expect.stringMatching(/relation 'document#owner' not found$/),
    noTypeInStream: "type 'folder' not found",
  };

  test.each(languages)(
    "the %s SDK writes, checks and gets each error's message over gRPC",
    async (lang) => {
      const args = [server.grpcUrl, model, missingStore, ...(lang === "ts" ? ["grpc"] : [])];
      // OpenFGA's own statuses, such as 5002, are none of gRPC's.
      const errors = Object.entries(messages).map(([name, message]) => [
        name,
        { code: name === "shortName" ? "invalid_argument" : "unknown", message },
      ]);
      expect(await outcomeOf("openfga", lang, args)).toEqual({
        ...successes,
        errors: Object.fromEntries(errors),
      });
    },
  );

  test("the ts SDK does the same over REST, where OpenFGA's code is the reason", async () => {
    const error = (name: string, code: string, reason?: string) => ({
      [name]: { code, message: messages[name], reason },
    });
    const args = [server.restUrl, model, missingStore, "rest"];
    expect(await outcomeOf("openfga", "ts", args)).toEqual({
      ...successes,
      errors: {
        ...error("noModel", "invalid_argument", "latest_authorization_model_not_found"),
        ...error("noStore", "not_found", "store_id_not_found"),
        ...error("shortName", "invalid_argument", "validation_error"),
        ...error("writtenTwice", "invalid_argument", "write_failed_due_to_invalid_input"),
        ...error("noRelation", "invalid_argument", "validation_error"),
        // In a stream the gateway sends a google.rpc.Status.
        ...error("noTypeInStream", "invalid_argument"),
      },
    });
  });
});

describe("Arrow Flight", () => {
  let server: Awaited<ReturnType<typeof startFlight>>;
  beforeAll(async () => {
    server = await startFlight();
    writeFiles(project, { "flight/flight.proto": flightProto });
    await generate("flight", "flight");
  });
  afterAll(() => server?.stop());

  /** The commands of flight_server.py. Arrow adds a detail to the end of each message. */
  const failures = [
    ["cancelled", "canceled", "stopped by the operator"],
    ["unknown", "unknown", "no one knows why"],
    ["invalid", "invalid_argument", "the filter is 100% wrong"],
    ["timed-out", "deadline_exceeded", "the query took too long"],
    ["unauthorized", "permission_denied", "nope"],
    ["internal", "internal", "the café table is damaged"],
    ["unavailable", "unavailable", "come back later"],
    ["unauthenticated", "unauthenticated", "who are you?"],
    ["details-without-code", "permission_denied", "not this table"],
    ["details-of-text", "permission_denied", "not this column"],
  ];

  test.each(languages)(
    "the %s SDK gets each error's code and message, unary and in a stream",
    async (lang) => {
      const outcomes = failures.map(([command, code, text]) => {
        const error = () => ({ code, message: expect.stringContaining(`${text}. Detail: `) });
        return [command, { unary: error(), stream: ["a", "b", error()] }];
      });
      const args = [server.url, "succeed", ...failures.map(([command]) => command)];
      expect(await outcomeOf("flight", lang, args)).toEqual({
        succeed: { unary: 3, stream: ["a", "b"] },
        ...Object.fromEntries(outcomes),
      });
    },
  );
});
