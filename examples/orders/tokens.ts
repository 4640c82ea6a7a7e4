import { randomUUID } from "node:crypto";
import { Code, ConnectError, type HandlerContext } from "@connectrpc/connect";

/** The secret of the example's one client. */
export const clientSecret = "example-secret";

/** The tokens that the server has issued. */
export class Tokens {
  readonly #expiries = new Map<string, number>();

  issue(secret: string): { token: string; expiresAt: number } {
    if (secret !== clientSecret) throw new ConnectError("wrong secret", Code.Unauthenticated);
    const issued = { token: randomUUID(), expiresAt: Date.now() + 3_600_000 };
    this.#expiries.set(issued.token, issued.expiresAt);
    return issued;
  }

  /** Throws unless the call carries a live token. */
  require({ requestHeader }: HandlerContext): void {
    const token = requestHeader.get("authorization")?.replace(/^Bearer /, "") ?? "";
    const expiresAt = this.#expiries.get(token);
    if (expiresAt === undefined) throw new ConnectError("unknown token", Code.Unauthenticated);
    if (expiresAt <= Date.now()) throw new ConnectError("token expired", Code.Unauthenticated);
  }

  /** Ends every token's life now, sooner than its holder was told. */
  expireAll(): void {
    for (const token of this.#expiries.keys()) this.#expiries.set(token, 0);
  }
}
