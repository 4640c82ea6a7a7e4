// Makes commander's parser and help from the actions' definitions.
import { Argument, Command, InvalidArgumentError, Option } from "commander";
import { propertyOf } from "../../core/base/guards.js";
import { version } from "../../core/base/version.js";
import { messageOf } from "../../core/errors/failure.js";
import { flagName } from "../explore/settings.js";
import { onlyLastCounts } from "../files/repeated.js";
import type { Flag } from "./action.js";
import { connectionGroups } from "./connection-flags.js";
import {
  argumentUsage,
  type Definition,
  flagUsage,
  formOf,
  helpOf,
  isIn,
  type Mode,
  type OwnFlag,
  parseValues,
  pluginFlag,
} from "./form.js";

export interface Writers {
  writeOut(text: string): void;
  writeErr(text: string): void;
  getOutHelpWidth(): number;
}

export type Values = Record<string, unknown>;

function parserOf(parameter: OwnFlag): (text: string, earlier: unknown) => unknown {
  return (text, earlier) => {
    try {
      if (parameter.once && earlier !== undefined) throw new Error("Give this flag only once.");
      const values = parseValues(parameter, text);
      return parameter.repeat ? [...((earlier ?? []) as unknown[]), ...values] : values[0];
    } catch (error) {
      throw new InvalidArgumentError(messageOf(error));
    }
  };
}

function optionOf(key: string, flag: Flag): Option {
  const option = new Option(flagUsage(key, flag), helpOf(flag));
  const group = Object.entries(connectionGroups).find(
    ([, flags]) => propertyOf(flags, key) === flag,
  );
  if (group) option.helpGroup(`${group[0]}:`);
  if (flag.value) option.argParser(parserOf(flag));
  return option.makeOptionMandatory(!!flag.required);
}

/** Commander has no default, so that it cannot be mistaken for the start of a list. */
function defaultsOf(flags: [string, Flag][]): Values {
  const given = flags.filter(([, flag]) => flag.default !== undefined);
  return Object.fromEntries(
    given.map(([key, flag]) => [key, flag.repeat ? [flag.default] : flag.default]),
  );
}

/** Warns when a flag that holds one value loses it to another. A script may mean that, so it is not refused. */
function warnOfRepeats(command: Command, flags: [string, OwnFlag][], writers: Writers): void {
  const earlier = new Map<string, unknown>();
  for (const [key, flag] of flags.filter(([, { repeat, once }]) => !repeat && !once)) {
    // Commander keeps --name and --no-name under one attribute.
    const option = optionOf(key, flag);
    const attribute = option.attributeName();
    command.on(`option:${option.name()}`, (text: unknown) => {
      if (earlier.has(attribute) && earlier.get(attribute) !== text)
        writers.writeErr(`${onlyLastCounts(`--${flagName(attribute)}`)}\n`);
      earlier.set(attribute, text);
    });
  }
}

function addAction<Action extends Definition>(
  program: Command,
  action: Action,
  mode: Mode,
  writers: Writers,
  perform: (action: Action, values: Values) => Promise<void>,
): void {
  const { args, flags } = formOf(action, mode);
  const command = program.command(action.name).description(action.summary);
  for (const [key, argument] of args) {
    const parsed = new Argument(argumentUsage(key, argument), helpOf(argument));
    command.addArgument(parsed.argParser(parserOf(argument)));
  }
  for (const [key, flag] of flags) command.addOption(optionOf(key, flag));
  warnOfRepeats(command, flags, writers);
  if (mode === "command") command.addOption(optionOf("plugin", pluginFlag).hideHelp());
  const examples = mode === (action.only ?? "command") ? (action.examples ?? []) : [];
  const more = [
    action.details && command.createHelp().boxWrap(action.details, 80),
    action.advice,
    examples.length > 0 && ["Examples:", ...examples].join("\n  "),
  ];
  for (const text of more) if (text) command.addHelpText("after", `\n${text}`);
  const help = `See ${mode === "command" ? "protokeel " : ""}help ${action.name}.`;
  command.showHelpAfterError(`${action.advice ?? ""} ${help}`.trim());
  command.action(() => {
    const positional = args.map(([key], i) => [key, command.processedArgs[i]]);
    const given = positional.filter(([, value]) => value !== undefined);
    const { plugin: _loaded, ...flagged } = command.opts();
    return perform(action, {
      ...defaultsOf(flags),
      ...flagged,
      ...Object.fromEntries(given),
    });
  });
}

/** A parser for one line. It throws a CommanderError after it has written help or a complaint. */
export function programOf<Action extends Definition>(
  actions: readonly Action[],
  mode: Mode,
  writers: Writers,
  perform: (action: Action, values: Values) => Promise<void>,
): Command {
  const program = new Command().exitOverride().configureOutput(writers).helpCommand(false);
  if (mode === "command") {
    // Otherwise a flag's value of -V would print the version.
    program.enablePositionalOptions();
    program.name("protokeel").version(version).addOption(optionOf("plugin", pluginFlag));
  } else {
    program.usage("ACTION [arguments]").configureHelp({
      commandUsage: (command) => `${command.parent ? `${command.name()} ` : ""}${command.usage()}`,
    });
  }
  for (const action of actions)
    if (isIn(mode, action)) addAction(program, action, mode, writers, perform);
  return program;
}

/** The modules that --plugin names, and the rest of the line. They must load before it is parsed. */
export function findPlugins(words: readonly string[]): { modules: string[]; first?: string } {
  const finder = new Command().addOption(optionOf("plugin", pluginFlag));
  finder.exitOverride().configureOutput({ writeErr() {} });
  try {
    const { operands, unknown } = finder.parseOptions([...words]);
    return { modules: finder.opts().plugin ?? [], first: operands[0] ?? unknown[0] };
  } catch {
    // The real parser will say what is wrong.
    return { modules: [] };
  }
}
