// The flags of every action that connects. They are also the keys of a profile, and what the REPL keeps.
import type { OutputSettings } from "../explore/output.js";
import { flagName, parseDuration, protocols, type Settings } from "../explore/settings.js";
import type { Argument, Flag, Parameter } from "./action.js";
import { file, inputFlags } from "./input.js";

/** Settings keep the text as it was typed, so that it can be shown and saved. */
function checkedBy(check: (text: string) => unknown): Flag["parse"] {
  return (text) => {
    check(text);
    return text;
  };
}

function matching(pattern: RegExp, advice: string): Flag["parse"] {
  return checkedBy((text) => {
    if (!pattern.test(text)) throw new Error(advice);
  });
}

const count = matching(/^[1-9]\d{0,14}$/, "Use a whole number of 1 or more.");

export const urlArgument: Argument = {
  help: "the server, as http://, https:// or unix:///path; or a profile's name",
  complete: "profile",
};

export const outputFlags = {
  json: { help: "print JSON, even at a terminal; a failed call is then reported in JSON too" },
  table: { help: "print tables, even into a pipe" },
  verbose: { short: "v", help: "show each attempt, wait and header on standard error" },
  quiet: { short: "q", help: "show no progress" },
} satisfies Record<keyof OutputSettings, Flag>;

/** By the heading under which help shows them. */
export const connectionGroups = {
  Schema: {
    proto: {
      value: "INPUT",
      help: "a folder of protos, one .proto file, or a descriptor set (default: ask the server)",
      repeat: true,
      complete: "file",
    },
    ...inputFlags,
  },
  Calls: {
    protocol: {
      value: "name",
      choices: protocols,
      help: "what the server speaks (default: what its reflection answers in, or else connect)",
    },
    header: {
      short: "H",
      value: "name: value",
      help: "a header for every call",
      repeat: true,
      secret: true,
    },
    timeout: {
      value: "time",
      help: "each call's deadline, such as 500ms, 10s or 5m; 0 for none (default: the policy's)",
      parse: checkedBy(parseDuration),
    },
    maxAttempts: {
      value: "count",
      help: "the most attempts of a call; 1 for no retries (default: the policy's)",
      parse: count,
    },
    codec: {
      value: "name",
      choices: ["proto", "json"],
      help: "how messages travel (default: proto)",
    },
    httpVersion: {
      value: "version",
      choices: ["1.1", "2"],
      help: "the HTTP version (default: 2 only where it is needed)",
    },
    readMaxBytes: {
      value: "count",
      help: "the largest reply to accept (default: 16777216)",
      parse: count,
    },
  },
  Credentials: {
    tokenEnv: {
      value: "variable",
      help: "take a token from this environment variable (default: PROTOKEEL_TOKEN, if it is set)",
    },
    tokenHeader: { value: "name", help: "the token's header (default: authorization)" },
    tokenPrefix: {
      value: "word",
      help: "the word before the token (default: Bearer in authorization, and none elsewhere)",
    },
    issuer: {
      value: "url",
      help: "sign in at this OAuth server, by the device flow",
      parse: matching(/^https?:\/\/[^@]+$/i, "Use an https:// URL with no password."),
    },
    clientId: { value: "id", help: "the OAuth client's id" },
    clientSecretEnv: {
      value: "variable",
      help: "take the OAuth client's secret from this environment variable",
    },
    scope: { value: "name", help: "a scope that the sign-in asks for", repeat: true },
    oauthParameter: {
      value: "name=value",
      help: "one more parameter for the OAuth server, such as audience",
      repeat: true,
      secret: true,
      parse: matching(/^[^=]+=./, "Use name=value."),
    },
    auth: { value: "name", help: "use a plugin's credentials" },
  },
  TLS: {
    ca: { ...file, help: "trust the authorities in this PEM file, and no others" },
    cert: { ...file, help: "the client's certificate, for mutual TLS" },
    key: { ...file, help: "that certificate's private key" },
    serverName: { value: "name", help: "the name to ask for and verify (default: the URL's host)" },
    allowInsecure: { help: "let credentials go over plain HTTP to a host other than loopback" },
  },
  Output: outputFlags,
} satisfies Record<string, { [Key in keyof Settings]?: Flag }>;

export const connectionFlags: Record<string, Flag> = Object.assign(
  {},
  ...Object.values(connectionGroups),
);

/** Names some of those flags, to be dropped. */
export const flagNames: Parameter = {
  help: "a connection flag's long name, without its dashes",
  repeat: true,
  choices: Object.keys(connectionFlags).map(flagName),
};

export function without(settings: Settings, names: readonly string[] = []): Settings {
  return Object.fromEntries(
    Object.entries(settings).filter(([key]) => !names.includes(flagName(key))),
  );
}

/** The settings among an action's values. */
export function settingsIn(values: object): Settings {
  const entries = Object.entries(values).filter(([key]) => Object.hasOwn(connectionFlags, key));
  return Object.fromEntries(entries);
}
