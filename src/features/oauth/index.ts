// The entry point of protokeel/oauth for Node. Its types and docs also describe web.ts.
import type { Credentials } from "../../core/auth/credentials.js";
import { type ClientCredentialsOptions, makeClientCredentials } from "./client-credentials.js";
import { type LoadLibrary, loadLibrary } from "./library.js";
import type { UserSession, UserSessionOptions } from "./session-types.js";
import { makeUserSession } from "./user-session.js";

export * from "./common.js";
export { fileStore } from "./stores/file-store.js";

// The compiler leaves an `import()` alone only if it is in a string.
const load: LoadLibrary = () => loadLibrary(() => new Function('return import("oauth4webapi")')());

/**
 * Gives credentials by which a program acts as itself: the client credentials grant. It gets a token
 * for each set of scopes that the methods name, and renews it shortly before it expires.
 *
 * @throws TypeError if an option is bad
 *
 * @example
 * const auth = clientCredentials({ issuer: "https://id.example.com", clientId, clientSecret });
 * const orders = createClient(OrderService, { baseUrl, auth });
 */
export function clientCredentials(options: ClientCredentialsOptions): Credentials {
  return makeClientCredentials(options, load);
}

/**
 * Gives credentials by which a program acts for a user. They come from a sign-in in a browser, a
 * sign-in with a device code, the store or `refreshToken`, and are refreshed as calls need them.
 *
 * @throws TypeError if an option is bad
 *
 * @example
 * const session = userSession({ issuer, clientId, scopes, store: fileStore(path) });
 * if (!(await session.isSignedIn())) await session.signInWithDevice({ onCode: console.log });
 * const orders = createClient(OrderService, { baseUrl, auth: session });
 */
export function userSession(options: UserSessionOptions): UserSession {
  return makeUserSession(options, load);
}
