// What a plugin sees of a connection. These types are public.
import type { DescService, JsonValue, Registry } from "@bufbuild/protobuf";
import type { Transport } from "@connectrpc/connect";
import type { Credentials } from "../../core/auth/credentials.js";

/** The API that a command's URL names, or that the REPL is connected to. */
export interface Api {
  /** A transport with the user's credentials, headers and policy, for `createClient`. */
  transport(): Promise<Transport>;
  /** The API's services, and every type of its protos. */
  schema(): Promise<{ services: readonly DescService[]; registry: Registry }>;
  /**
   * Calls a unary method, with the user's headers and timeout. Both messages are in protobuf's JSON
   * form, and the method is named as for `protokeel call`.
   */
  call(method: string, request?: JsonValue): Promise<JsonValue>;
}

/**
 * Makes credentials, once for each connection.
 *
 * @param api for a login call. It sends no credentials itself.
 */
export type CredentialsFactory = (context: {
  url: string;
  api: Api;
}) => Credentials | Promise<Credentials>;
