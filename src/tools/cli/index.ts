// The entry point of protokeel/cli: the types for writing a plugin, and no code.
export type {
  Action,
  ActionContext,
  Api,
  Argument,
  CliPlugin,
  CredentialsFactory,
  Flag,
} from "./action.js";
