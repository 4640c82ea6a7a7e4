import { anEndpoint } from "./options.js";
import { type Fields, millisecondsOf, trimmedText } from "./reply-fields.js";

/** What a device authorization endpoint gave. */
export interface DeviceCode {
  deviceCode: string;
  userCode: string;
  verificationUri: string;
  verificationUriComplete?: string;
  lifeMs: number;
  intervalMs: number;
}

/** RFC 8628 sets this. */
const defaultIntervalMs = 5000;
/** How long to poll if the server does not say. It can end the code sooner with `expired_token`. */
const defaultLifeMs = 1_800_000;

/** @throws Error if the reply lacks something that a sign-in needs */
export function deviceCodeIn(fields: Fields): DeviceCode {
  // Google says "url", as drafts of the RFC did.
  const page = trimmedText(fields.verification_uri) ?? trimmedText(fields.verification_url);
  const filledPage =
    trimmedText(fields.verification_uri_complete) ?? trimmedText(fields.verification_url_complete);
  return {
    deviceCode: required(fields.device_code, "device_code"),
    userCode: required(fields.user_code, "user_code"),
    verificationUri: webPage(page, "verification_uri"),
    verificationUriComplete: filledPage && webPage(filledPage, "verification_uri_complete"),
    lifeMs: millisecondsOf(fields.expires_in) ?? defaultLifeMs,
    intervalMs: millisecondsOf(fields.interval) ?? defaultIntervalMs,
  };
}

function required(value: unknown, name: string): string {
  const text = trimmedText(value);
  if (!text) throw new Error(`it has no ${name}`);
  return text;
}

/** Apps open these URLs, so they must be web pages. */
function webPage(value: unknown, name: string): string {
  const url = required(value, name);
  anEndpoint(true)(url.split("#")[0], name);
  return url;
}
