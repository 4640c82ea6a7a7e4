// The REPL, and the actions that change its state.
import { type Settings, withChanges } from "../../explore/settings.js";
import { InputError } from "../../files/input-error.js";
import {
  connectionFlags,
  flagNames,
  settingsIn,
  urlArgument,
  without,
} from "../connection-flags.js";
import type { OwnAction, Shell } from "../shell.js";

async function connect(shell: Shell, url: string, values: object): Promise<void> {
  const { connectTo } = await import("../target.js");
  const next = connectTo(url, settingsIn(values), shell);
  shell.connection?.close();
  // It stays even if its schema cannot be had, so that `set` and `login` can mend that.
  shell.connection = next;
}

async function showSize(shell: Shell): Promise<void> {
  const { counted } = await import("../../inspect/words.js");
  const { services = [] } = (await shell.connection?.schema()) ?? {};
  const methods = services.flatMap((service) => service.methods);
  shell.out.note(`${counted(services.length, "service")}, ${counted(methods.length, "method")}`);
}

function change(shell: Shell, edit: (settings: Settings) => Settings): void {
  const old = shell.openConnection();
  shell.connection = old.with(edit(old.settings));
  old.close(shell.connection);
}

export const replAction: OwnAction<{ url?: string }> = {
  name: "repl",
  summary: "explore an API at a prompt, which keeps the connection and the token",
  details:
    "Tab completes services, methods and fields. Ctrl-C cancels a call, and Ctrl-D leaves. From a pipe it runs each line, and stops at the first that fails.",
  only: "command",
  args: { url: { ...urlArgument, optional: true } },
  flags: connectionFlags,
  examples: ["protokeel repl staging"],
  async run({ url, ...flags }, { shell }) {
    const { runRepl } = await import("../repl/repl.js");
    if (url === undefined && Object.keys(settingsIn(flags)).length > 0)
      throw new InputError("these flags belong to a connection, so give its URL too");
    if (url === undefined) return runRepl(shell);
    await connect(shell, url, flags);
    return runRepl(shell, () => showSize(shell));
  },
};

export const connectAction: OwnAction<{ url: string }> = {
  name: "connect",
  summary: "turn to an API, and read its schema anew",
  details: "Nothing is kept of the connection before.",
  only: "repl",
  args: { url: urlArgument },
  flags: connectionFlags,
  examples: ["connect http://127.0.0.1:2379 --proto etcd --protocol grpc"],
  async run({ url, ...flags }, { shell }) {
    await connect(shell, url, flags);
    await showSize(shell);
  },
};

export const setAction: OwnAction<object> = {
  name: "set",
  summary: "keep flags for the calls that follow; with none, show those that are kept",
  only: "repl",
  flags: connectionFlags,
  examples: ["set -H 'x-tenant: acme' --timeout 5s", "set -H x-tenant:"],
  async run(flags, { shell, print }) {
    const changes = settingsIn(flags);
    if (Object.keys(changes).length > 0)
      return change(shell, (settings) => withChanges(settings, changes));
    const { shownSettings } = await import("../save-profile.js");
    await print(shownSettings(shell.openConnection().settings));
  },
};

export const unsetAction: OwnAction<{ flag: string[] }> = {
  name: "unset",
  summary: "drop flags that are kept",
  only: "repl",
  args: { flag: flagNames },
  examples: ["unset verbose timeout"],
  run({ flag: names }, { shell }) {
    change(shell, (settings) => without(settings, names));
  },
};

export const exitAction: OwnAction<object> = {
  name: "exit",
  summary: "leave the REPL",
  only: "repl",
  run(_, { shell }) {
    shell.isLeaving = true;
  },
};
