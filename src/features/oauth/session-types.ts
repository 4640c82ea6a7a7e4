import type { Credentials } from "../../core/auth/credentials.js";
import type { OAuthOptions } from "./options.js";
import type { TokenStore } from "./stores/token-store.js";

/**
 * The options of `userSession`.
 *
 * @example
 * const options: UserSessionOptions = { issuer, clientId, store: webStorageStore() };
 */
export interface UserSessionOptions extends OAuthOptions {
  /** The URL of the sign-in page. @default the discovered one */
  authorizationEndpoint?: string | undefined;
  /** The URL that gives device codes. @default the discovered one */
  deviceAuthorizationEndpoint?: string | undefined;
  /** The URL that revokes tokens on sign-out. @default the discovered one, if any */
  revocationEndpoint?: string | undefined;
  /** The scopes that a sign-in asks for. @default [], which lets the server choose */
  scopes?: readonly string[] | undefined;
  /** Where the tokens are kept. @default memoryStore() */
  store?: TokenStore | undefined;
  /** Tells apart several users of one client in one store. It is not sent to the server. */
  account?: string | undefined;
  /**
   * A refresh token from elsewhere, in place of a sign-in. Once the server has rotated it, its
   * successor in the store is used, also by other sessions that are given this same token.
   */
  refreshToken?: string | undefined;
}

/**
 * The options of {@link UserSession.startSignIn}.
 *
 * @example
 * const options: SignInOptions = { redirectUri, parameters: { prompt: "consent" } };
 */
export interface SignInOptions {
  /** Where the server sends the user back to, exactly as it is registered there. */
  redirectUri: string;
  /** The scopes to ask for. @default the session's */
  scopes?: readonly string[] | undefined;
  /** More parameters for this request, such as `prompt` or `login_hint`. */
  parameters?: Record<string, string> | undefined;
}

/**
 * The options of {@link UserSession.signInWithDevice}.
 *
 * @example
 * const options: DeviceSignInOptions = { onCode: showCode, signal: AbortSignal.timeout(120_000) };
 */
export interface DeviceSignInOptions extends Omit<SignInOptions, "redirectUri"> {
  /** Shows the user where to go and what to enter. Polling starts when it has returned. */
  onCode(code: {
    userCode: string;
    verificationUri: string;
    /** A URL with the code in it, for a link or a QR code. */
    verificationUriComplete?: string;
    expiresAt: Date;
  }): void | Promise<void>;
  /** Stops the sign-in, which then throws the signal's reason. */
  signal?: AbortSignal | undefined;
}

/**
 * A user's sign-in. Give it to a client as `auth`, before or after the user has signed in.
 *
 * @example
 * if (!(await session.isSignedIn())) location.assign(await session.startSignIn({ redirectUri }));
 */
export interface UserSession extends Credentials {
  /**
   * Starts the authorization code flow with PKCE, and gives the URL to send the user to.
   *
   * @example
   * location.assign(await session.startSignIn({ redirectUri: `${location.origin}/callback` }));
   */
  startSignIn(options: SignInOptions): Promise<string>;
  /**
   * Finishes that flow, given the URL that the user came back to. Any session with the same options
   * and store can do so, and doing it twice is harmless.
   *
   * @example
   * await session.finishSignIn(location.href);
   */
  finishSignIn(callbackUrl: string | URL): Promise<void>;
  /**
   * Runs the device flow, until the user has approved or refused, or the code has expired.
   *
   * @example
   * await session.signInWithDevice({
   *   onCode: (code) => console.log(`Enter ${code.userCode} at ${code.verificationUri}`),
   * });
   */
  signInWithDevice(options: DeviceSignInOptions): Promise<void>;
  /**
   * Tells whether the store has a sign-in. The server is not asked, and may have revoked it.
   *
   * @example
   * signInButton.hidden = await session.isSignedIn();
   */
  isSignedIn(): Promise<boolean>;
  /**
   * Forgets the tokens, and then revokes them if the server offers that. If revoking fails it
   * throws, and the tokens stay forgotten.
   *
   * @example
   * await session.signOut();
   */
  signOut(): Promise<void>;
}
