import { defined } from "../../../core/base/defined.js";
import { withChanges } from "../../explore/settings.js";
import type { OwnAction } from "../shell.js";

export const loginAction: OwnAction<object> = {
  name: "login",
  summary: "sign in by OAuth's device flow, and keep the tokens",
  details: "A call with --issuer does this by itself if nobody is signed in.",
  connects: true,
  examples: [
    "protokeel login https://api.example.com --issuer https://id.example.com --client-id cli",
  ],
  async run(_, { api, shell }) {
    const { credentialKeys, sessionOf, signIn } = await import("../../explore/credentials.js");
    await signIn(sessionOf(api.settings, shell), shell);
    const open = shell.connection;
    if (!open) return;
    // The REPL's later calls use this sign-in.
    const given = defined(
      Object.fromEntries(credentialKeys.map((key) => [key, api.settings[key]])),
    );
    open.forgetCredentials();
    shell.connection = open.with(withChanges(open.settings, given));
  },
};

export const logoutAction: OwnAction<object> = {
  name: "logout",
  summary: "forget a sign-in, and revoke its tokens",
  connects: true,
  examples: ["protokeel logout staging"],
  async run(_, { api, shell, note }) {
    const { sessionOf } = await import("../../explore/credentials.js");
    shell.connection?.forgetCredentials();
    await sessionOf(api.settings, shell).signOut();
    note("Signed out.");
  },
};
