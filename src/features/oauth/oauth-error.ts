import { isObject } from "../../core/base/guards.js";

// A registered symbol, so that the ESM and CommonJS builds know each other's errors.
const brand = Symbol.for("protokeel.OAuthError");

/**
 * Why no token could be had. Signing in and out throws it, and a call has it as the `cause` of an
 * `SdkError` of kind `auth`. It holds no secret.
 *
 * @example
 * try {
 *   await orders.getOrder({ name });
 * } catch (error) {
 *   const cause = error instanceof SdkError && error.cause;
 *   if (cause instanceof OAuthError && cause.code === "sign_in_required") return showSignIn();
 *   throw error;
 * }
 */
export class OAuthError extends Error {
  override readonly name: "OAuthError" = "OAuthError";
  /**
   * The server's `error`, such as `invalid_client`, `access_denied` or `expired_token`, or one of:
   *
   * - `sign_in_required`: nobody is signed in, or the sign-in has expired or was revoked
   * - `scope_not_granted`: the method needs a scope that the user did not grant
   * - `invalid_callback`: the URL given to `finishSignIn` does not answer a sign-in begun here
   * - `request_failed`: no answer, or an HTTP error that names no OAuth error
   * - `invalid_response`: an answer that breaks the protocol
   * - `misconfigured`: an endpoint is missing or insecure, or oauth4webapi is not installed
   * - `store_failed`: the token store is damaged, too new, or cannot be read or written
   */
  readonly code: string;
  /** Trying again may work. A call does so by itself. */
  readonly transient: boolean;
  /** The status of the server's reply, if that was an HTTP error. */
  readonly httpStatus?: number;

  /** The library makes these. Make one yourself to fake a failure in a test. */
  constructor(
    message: string,
    init: { code: string; transient?: boolean | undefined; httpStatus?: number | undefined },
  ) {
    super(message);
    this.code = init.code;
    this.transient = init.transient ?? false;
    if (init.httpStatus) this.httpStatus = init.httpStatus;
  }

  /** @internal */
  [brand](): void {}

  /** Also knows the errors of the package's other build. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return isObject(value) && brand in value;
  }
}

/** Whether a server's `error` looks like a code. Any other text may quote a secret. */
export function isErrorCode(value: unknown): value is string {
  return typeof value === "string" && /^\w{1,64}$/.test(value);
}

export function hasCode(error: unknown, code: string): error is OAuthError {
  return error instanceof OAuthError && error.code === code;
}

export function isTransient(error: unknown): boolean {
  return error instanceof OAuthError && error.transient;
}
