import { apiKey } from "../auth/api-key.js";
import { type Credentials, cleanToken } from "../auth/credentials.js";
import { aFunction, anObject, matching, oneOf, shape } from "../base/check.js";
import type { ClientOptions } from "./options.js";

/** The options of {@link optionsFromEnv}. */
export interface EnvOptions {
  /** The variables. @default process.env, and none in a browser */
  env?: Readonly<Record<string, string | undefined>> | undefined;
  /** Turns the key into credentials. @default apiKey */
  auth?: ((key: string) => Credentials) | undefined;
}

/**
 * Reads options from the environment. The result has only those that are set, so spread it after
 * your defaults and before whatever must win.
 *
 * - `<PREFIX>_BASE_URL`: `baseUrl`
 * - `<PREFIX>_API_KEY`: `auth`
 * - `<PREFIX>_TIMEOUT_MS`: `timeoutMs`
 * - `<PREFIX>_LOG`: `debug`, `warn` or `off`; the log goes to standard error
 *
 * @example
 * createClient(OrderService, { baseUrl: "https://api.example.com", ...optionsFromEnv("ORDERS") });
 */
export function optionsFromEnv(
  prefix: string,
  options: EnvOptions = {},
): Pick<ClientOptions, "baseUrl" | "auth" | "timeoutMs" | "logger"> {
  matching("letters, digits and underscores", /^\w+$/)(prefix, "prefix");
  shape({ env: anObject, auth: aFunction })(options, "");
  const { env = globalThis.process?.env ?? {}, auth = apiKey } = options;
  const read = (suffix: string, toOptions: (value: string, name: string) => ClientOptions) => {
    const name = `${prefix.replace(/_$/, "")}_${suffix}`;
    const value = env[name]?.trim();
    return value ? toOptions(value, name) : {};
  };
  return {
    ...read("BASE_URL", (baseUrl) => ({ baseUrl })),
    ...read("API_KEY", (key, name) => ({ auth: auth(cleanToken(key, name)) })),
    ...read("TIMEOUT_MS", (value, name) => {
      matching("a number of milliseconds", /^\d+(\.\d+)?$/)(value, name);
      return { timeoutMs: Number(value) };
    }),
    ...read("LOG", (value, name) => {
      const level = value.toLowerCase();
      oneOf("debug", "warn", "off")(level, name);
      const write = (line: string): void => console.warn(line);
      return {
        logger: {
          debug: level === "debug" ? write : undefined,
          warn: level === "off" ? undefined : write,
        },
      };
    }),
  };
}
