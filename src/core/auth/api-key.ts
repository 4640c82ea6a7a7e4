import { aHeaderName, shape } from "../base/check.js";
import { bearer } from "./bearer.js";
import { type Credentials, cleanToken } from "./credentials.js";

/**
 * Sends a fixed key in a header, `x-api-key` by default.
 *
 * @example
 * createClient(OrderService, { baseUrl, auth: apiKey(key, { header: "x-goog-api-key" }) });
 */
export function apiKey(key: string, options: { header?: string | undefined } = {}): Credentials {
  shape({ header: aHeaderName })(options, "");
  return bearer(cleanToken(key, "key"), { header: options.header ?? "x-api-key", prefix: "" });
}
