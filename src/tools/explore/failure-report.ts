// What the user is told of a failed call: the error's facts, and what to try.

import { create, type JsonValue, type Registry } from "@bufbuild/protobuf";
import { AnySchema } from "@bufbuild/protobuf/wkt";
import { defined } from "../../core/base/defined.js";
import { recordOf, textOf } from "../../core/base/guards.js";
import { typeNameOf } from "../../core/base/proto-names.js";
import type { SdkError } from "../../core/errors/sdk-error.js";
import { hasCode } from "../../features/oauth/oauth-error.js";
import { codeNames, duration } from "../inspect/words.js";
import { errorDetailTypes } from "../schema/any-types.js";
import { inFlagWords } from "./as-usage.js";
import { replyJson } from "./reply-json.js";
import type { Settings } from "./settings.js";

/** The details whose facts the error has as properties. */
const summarized = /^google\.rpc\.(BadRequest|RetryInfo|RequestInfo)$|^buf\.validate\./;

function detailsOf({ details }: SdkError, types = errorDetailTypes): JsonValue[] {
  return details.flatMap((detail) => {
    if ("desc" in detail) return [];
    const any = create(AnySchema, {
      typeUrl: `type.googleapis.com/${detail.type}`,
      value: detail.value,
    });
    try {
      // Over JSON, a detail of an unknown type comes with its fields.
      if (detail.debug && !types.getMessage(detail.type))
        return [JSON.parse(JSON.stringify({ ...recordOf(detail.debug), "@type": any.typeUrl }))];
      return [replyJson(AnySchema, any, types)];
    } catch {
      // A detail that does not fit its type must not hide the error.
      return [{ "@type": any.typeUrl, value: Buffer.from(any.value).toString("base64") }];
    }
  });
}

function adviceFor(error: SdkError, settings: Settings): string | undefined {
  const { kind, httpStatus, cause, rawMessage } = error;
  if (hasCode(cause, "sign_in_required")) return "sign in again with login";
  if (hasCode(cause, "scope_not_granted")) return "add that scope with --scope, and run login";
  if (kind === "auth" && !cause && !(settings.tokenEnv ?? settings.issuer ?? settings.auth))
    return "give a token with PROTOKEEL_TOKEN or --token-env, or sign in with --issuer";
  if (rawMessage.startsWith("TLS failed")) return "check the URL's scheme, or give --ca";
  const isStrange =
    kind === "protocol" ||
    [404, 405, 415, 505].includes(httpStatus ?? 0) ||
    rawMessage.startsWith("the connection broke");
  if (isStrange && !settings.protocol && settings.proto)
    return "the call went over Connect; for another server, give --protocol grpc, grpc-web or rest";
  return undefined;
}

/** The error for programs. */
export function failureJson(error: SdkError, types?: Registry): object {
  const { kind, method, rawMessage, outcomeUnknown, violations } = error;
  const { reason, domain, requestId, httpStatus, retryAfterMs } = error;
  return defined({
    kind,
    code: codeNames([error.code])[0],
    method,
    message: rawMessage,
    outcomeUnknown,
    reason,
    domain,
    requestId,
    httpStatus,
    retryAfterMs,
    violations,
    details: detailsOf(error, types),
  });
}

/** The error for people. The first line is its message. */
export function failureLines(error: SdkError, settings: Settings, types?: Registry): string[] {
  const { kind, code, reason, domain, requestId, retryAfterMs } = error;
  const details = detailsOf(error, types).flatMap((json) => {
    const { "@type": url, ...content } = recordOf(json);
    const name = typeNameOf(textOf(url) ?? "");
    const shown = name === "google.rpc.ErrorInfo" ? content.metadata : content;
    return shown && !summarized.test(name) ? [`${name} ${JSON.stringify(shown)}`] : [];
  });
  const facts = [
    ["kind", `${kind} (${codeNames([code])[0]})`],
    ["reason", reason && (domain ? `${reason} of ${domain}` : reason)],
    ...error.violations.map(({ field, description }) => ["field", `${field}: ${description}`]),
    ...details.map((text) => ["detail", text]),
    ["request id", requestId],
    ["retry after", retryAfterMs && duration(Math.round(retryAfterMs))],
    ["outcome", error.outcomeUnknown && "unknown: the server may have carried the call out"],
    ["try", adviceFor(error, settings)],
  ];
  const lines = facts.filter(([, text]) => text).map(([label, text]) => `  ${label}: ${text}`);
  return [inFlagWords(error.message), ...lines];
}
