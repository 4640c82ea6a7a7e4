import type { OwnAction } from "../form.js";

export const loginAction: OwnAction<object> = {
  name: "login",
  summary: "sign in by OAuth's device flow, and keep the tokens",
  details: "A call with --issuer does this by itself if nobody is signed in.",
  connects: true,
  examples: [
    "protokeel login https://api.example.com --issuer https://id.example.com --client-id cli",
  ],
  async run(_, { api, shell }) {
    const { sessionOf, signIn } = await import("../../explore/credentials.js");
    await signIn(sessionOf(api.settings, shell), shell);
    shell.connection?.forgetCredentials();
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
