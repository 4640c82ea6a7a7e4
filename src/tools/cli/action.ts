// How an action is defined. Its command, REPL form, help, reference and completion all come from this.
import type { JsonValue } from "@bufbuild/protobuf";
import type { Api, CredentialsFactory } from "../explore/api.js";

/**
 * What Tab offers for a value. "name" is any service, method or type, and "field" is a request for
 * the "method" before it.
 */
export type Completion = "file" | "profile" | "action" | "service" | "method" | "name" | "field";

/** What an argument and a flag have in common. */
export interface Parameter {
  /** One line, with no capital or full stop. */
  help: string;
  /** It may be given several times, and its value is a list. Of the arguments, only the last can. */
  repeat?: boolean | undefined;
  /** The values that it may have. Several may be joined by commas if it repeats. */
  choices?: readonly string[] | undefined;
  complete?: Completion | undefined;
  /** Keeps its value out of the REPL's saved history. */
  secret?: boolean | undefined;
}

/** A positional argument. Help shows its key in capitals. */
export interface Argument extends Parameter {
  optional?: boolean | undefined;
}

/** A flag. The key `tokenEnv` is written `--token-env`. */
export interface Flag extends Parameter {
  /** One letter. */
  short?: string | undefined;
  /** What help calls its value, such as "file". Without this it is a switch, and takes none. */
  value?: string | undefined;
  required?: boolean | undefined;
  /** The value when it is not given. A switch that is true by default is written `--no-name`. */
  default?: string | number | boolean | undefined;
  /** Turns the text into the value. The message of what it throws is shown as bad usage. */
  parse?: ((text: string) => unknown) | undefined;
}

/** What an action works with. */
export interface ActionContext {
  /** Aborts on Ctrl-C, and when the reader of standard output has gone. */
  readonly signal: AbortSignal;
  /** Only an action that `connects` has this. */
  readonly api: Api;
  /** Writes a result to standard output: as a table at a terminal, and otherwise as JSON. */
  print(result: JsonValue): Promise<void>;
  /** Writes a line of progress to standard error. */
  note(line: string): void;
}

/**
 * Something that the command line can do.
 *
 * @example
 * const count: Action<{ prefix: string }> = {
 *   name: "count",
 *   summary: "count the keys that start with a prefix",
 *   connects: true,
 *   args: { prefix: { help: "the start of the keys" } },
 *   run: async ({ prefix }, { api, print }) => print(await api.call("KV/Range", rangeOf(prefix))),
 * };
 */
export interface Action<Values = Record<string, unknown>> {
  /** Lower-case words joined by hyphens. */
  name: string;
  /** One line, with no capital or full stop. */
  summary: string;
  /** More for the action's own help, in sentences. */
  details?: string | undefined;
  /** The arguments, in order. */
  args?: Record<string, Argument> | undefined;
  flags?: Record<string, Flag> | undefined;
  /**
   * As a command it first takes a URL or a profile, and the flags that `call` has for connecting.
   * In the REPL it uses the connection that is open.
   */
  connects?: boolean | undefined;
  /** @default both */
  only?: "command" | "repl" | undefined;
  /** Whole lines, as typed at a shell, or at the prompt if the action is only there. */
  examples?: readonly string[] | undefined;
  /**
   * Does the work. What it throws is shown, and gives exit status 1.
   *
   * @param values the arguments and flags that have a value, by key
   * @returns the exit status, or nothing for 0
   */
  // biome-ignore lint/suspicious/noConfusingVoidType: a function that returns nothing must fit.
  run(values: Values, context: ActionContext): Promise<number | void> | number | void;
}

/** The default export of a plugin module, or what that function gives when called with protokeel's exports. */
export interface CliPlugin {
  actions?: readonly Action<never>[] | undefined;
  /** By the name that `--auth` takes. */
  credentials?: Record<string, CredentialsFactory> | undefined;
}
