import type { AnyAction } from "../shell.js";
import { callAction } from "./call.js";
import { completionAction } from "./completion.js";
import { conformanceAction } from "./conformance.js";
import { describeAction, listAction } from "./describe.js";
import { explainAction } from "./explain.js";
import { generateAction } from "./generate.js";
import { helpAction } from "./help.js";
import { lintAction } from "./lint.js";
import { loginAction, logoutAction } from "./login.js";
import { mockAction } from "./mock.js";
import { profileAction } from "./profile.js";
import { connectAction, exitAction, replAction, setAction, unsetAction } from "./repl.js";

/** These read neither the user's config.yaml nor the plugins that it names. */
export const selfContained: readonly AnyAction[] = [
  mockAction,
  generateAction,
  explainAction,
  lintAction,
  conformanceAction,
];

/** In the order of the help. Each file here only defines, and imports its work when it runs. */
export const actions: readonly AnyAction[] = [
  callAction,
  listAction,
  describeAction,
  loginAction,
  logoutAction,
  profileAction,
  replAction,
  connectAction,
  setAction,
  unsetAction,
  exitAction,
  ...selfContained,
  completionAction,
  helpAction,
];
