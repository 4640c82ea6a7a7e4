// Loads plugin modules, and checks what they add.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { setImmediate } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import {
  aBoolean,
  aFunction,
  anObject,
  type Check,
  checkedEntries,
  listOf,
  matching,
  oneOf,
  refuse,
  rule,
  shape,
} from "../../core/base/check.js";
import { isObject, propertyOf } from "../../core/base/guards.js";
import { messageOf } from "../../core/errors/failure.js";
import type { Api } from "../explore/api.js";
import { InputError } from "../files/input-error.js";
import type { Action, CliPlugin } from "./action.js";
import { readConfig } from "./config.js";
import type { AnyAction, Shell } from "./shell.js";

const aLine = matching("one line of text", /^[^\p{Cc}]+$/u);
const aName = matching("lower-case words joined by hyphens", /^[a-z][a-z\d]*(-[a-z\d]+)*$/);
// Commander reads "--no-color" as the opposite of "--color".
const aKey = matching(
  'a name in camelCase that does not start with "no"',
  /^(?!no[A-Z])[a-z][a-zA-Z\d]*$/,
);

/** Checks an object's shape, and that it has these keys. */
function needing(keys: string[], checks: Record<string, Check>): Check {
  return (value, path) => {
    shape(checks)(value, path);
    for (const key of keys) checks[key]?.(propertyOf(value, key) ?? null, `${path}.${key}`);
  };
}

function entriesOf(checkKey: Check, checkValue: Check): Check {
  return (record, path) => {
    for (const [key, value] of checkedEntries(record, path)) {
      checkKey(key, `each key of ${path}`);
      checkValue(value, `${path}.${key}`);
    }
  };
}

const parameterChecks = {
  help: aLine,
  repeat: aBoolean,
  choices: listOf(aLine),
  complete: oneOf("file", "profile", "action", "service", "method", "name", "field"),
  secret: aBoolean,
};

const checkAction = needing(["name", "summary", "run"], {
  name: aName,
  summary: aLine,
  details: rule("text", (value) => typeof value === "string"),
  args: entriesOf(aKey, needing(["help"], { ...parameterChecks, optional: aBoolean })),
  flags: entriesOf(
    aKey,
    needing(["help"], {
      ...parameterChecks,
      short: matching("one letter", /^[a-zA-Z]$/),
      value: aLine,
      required: aBoolean,
      default: rule("a string, number or boolean", (value) => !isObject(value)),
      parse: aFunction,
    }),
  ),
  connects: aBoolean,
  only: oneOf("command", "repl"),
  examples: listOf(aLine),
  run: aFunction,
});

function checkParameters(action: Action<object>, path: string): void {
  const taken = new Set(["help", "-h", "version", "-V", "plugin"]);
  if (action.connects) taken.add("url");
  const args = Object.entries(action.args ?? {});
  const flags = Object.entries(action.flags ?? {});
  for (const [key, parameter] of [...args, ...flags]) {
    for (const name of "short" in parameter ? [key, `-${parameter.short}`] : [key]) {
      if (taken.has(name)) refuse(`each name of ${path}`, "free", `"${name}"`);
      taken.add(name);
    }
  }
  for (const [i, [key, { repeat, optional }]] of args.entries()) {
    const next = args[i + 1]?.[1];
    if (next && (repeat || (optional && !next.optional)))
      refuse(`${path}.args.${key}`, "last", `one that ${repeat ? "repeats" : "is optional"}`);
  }
}

/** A plugin gets only what its types promise, so that the rest may change. */
function publicApi(api: Api): Api {
  return {
    transport: () => api.transport(),
    schema: () => api.schema(),
    call: (method, request) => api.call(method, request),
  };
}

function adopt(action: Action<object>): AnyAction {
  return {
    ...action,
    isPlugin: true,
    async run(values, context) {
      const check = (): void => {
        if (context.shell.interruption) throw context.shell.interruption;
      };
      const status = await action.run(values, {
        get signal() {
          return context.signal;
        },
        get api() {
          return publicApi(context.api);
        },
        async print(result) {
          if (JSON.stringify(result) === undefined)
            refuse("what is printed", "JSON", typeof result);
          await context.print(result);
          // Only so can a loop that does nothing but print learn that its reader has gone.
          await setImmediate();
          check();
        },
        note: context.note,
      });
      check();
      return status;
    },
  };
}

async function load(shell: Shell, file: string): Promise<void> {
  if (!existsSync(file)) throw new Error("there is no such file");
  const { default: given } = await import(pathToFileURL(file).href);
  // A plugin outside any project cannot import protokeel, so it may ask for it.
  const plugin: CliPlugin =
    typeof given === "function" ? await given(await import("../../index.js")) : given;
  shape({ actions: listOf(anObject), credentials: entriesOf(aName, aFunction) })(
    plugin,
    "its default export",
  );
  for (const [i, action] of (plugin.actions ?? []).entries()) {
    const path = `actions[${i}]`;
    checkAction(action, path);
    checkParameters(action, path);
    // It takes the place of one of ours, so that a release with a new action breaks no plugin.
    const at = shell.actions.findIndex(({ name }) => name === action.name);
    if (shell.actions[at]?.isPlugin) refuse(`${path}.name`, "free", `"${action.name}"`);
    shell.actions[at < 0 ? shell.actions.length : at] = adopt(action);
  }
  for (const [name, make] of Object.entries(plugin.credentials ?? {})) {
    if (shell.credentials.has(name)) refuse("each key of credentials", "free", `"${name}"`);
    shell.credentials.set(name, ({ url, api }) => make({ url, api: publicApi(api) }));
  }
}

/** @param withConfigured also load those that the user's config.yaml names */
export async function loadPlugins(
  shell: Shell,
  modules: readonly string[],
  withConfigured: boolean,
): Promise<void> {
  const configured = withConfigured ? readConfig(shell.home).plugins : [];
  for (const file of new Set([...configured, ...modules.map((path) => resolve(path))])) {
    await load(shell, file).catch((cause) => {
      throw new InputError(`${file}: this plugin cannot be used: ${messageOf(cause)}`, { cause });
    });
  }
}
