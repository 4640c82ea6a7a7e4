import type { ClientAuth } from "oauth4webapi";
import { percentEncode } from "../../core/base/percent-encode.js";

/**
 * Sends the client's secret in a Basic header. oauth4webapi's own also escapes `-._~`, which a server
 * that does not decode the header then refuses (A8).
 */
export function basicAuth(secret: string): ClientAuth {
  return (_server, client, _body, headers) => {
    const pair = `${percentEncode(client.client_id)}:${percentEncode(secret)}`;
    headers.set("authorization", `Basic ${btoa(pair)}`);
  };
}
