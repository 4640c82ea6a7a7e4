// The entry point of protokeel/cli: the types for writing a plugin, and no code.
export type { Api, CredentialsFactory } from "../explore/api.js";
export type { Action, ActionContext, Argument, CliPlugin, Flag } from "./action.js";
