/** Why a request does not fit a binding. It names the field and never quotes its value, which may be a secret. */
export class BindingMismatch extends Error {
  constructor(
    readonly field: string,
    readonly description: string,
  ) {
    super(`${field} ${description}`);
  }
}
