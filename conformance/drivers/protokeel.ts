// Turns the driver protocol's messages into protokeel's options, and its errors back.
import {
  apiKey,
  bearer,
  type CallOptions,
  type ClientOptions,
  type Credentials,
  cachedToken,
  createClient,
  createTransport,
  type Policy,
  type RetryPolicy,
  SdkError,
} from "protokeel";
import * as pb from "../../gen/protokeel/conformance/v1/driver_pb.js";
import type * as options from "../../gen/protokeel/v1/options_pb.js";
import { version } from "../../src/base/version.js";
import { services, word } from "../contract.js";
import { connectFacts } from "./connect-facts.js";
import type { ErrorReport, Sdk, SdkClient } from "./serve.js";
import { fetchToken } from "./token-function.js";

/** What protokeel can do on every platform. */
const everywhere = [
  pb.Feature.SERVER_STREAMS,
  pb.Feature.CLIENT_TIMEOUT,
  pb.Feature.ATTEMPT_TIMEOUT,
  pb.Feature.RETRY_OPTIONS,
  pb.Feature.OVERLAY,
  pb.Feature.FIXED_CREDENTIALS,
  pb.Feature.TOKEN_FUNCTION,
  pb.Feature.CALL_CREDENTIALS,
  pb.Feature.CALL_IDEMPOTENCY_KEY,
  pb.Feature.READ_LIMIT,
  pb.Feature.DEBUG_LOG,
  pb.Feature.NAMED_HOST,
];

/** @param platformOptions the options that only this platform has */
export function protokeelSdk(
  hello: Pick<pb.Hello, "name" | "protocols" | "httpVersions" | "features" | "limits">,
  platformOptions?: (command: pb.OpenClient) => ClientOptions,
): Sdk {
  return {
    hello: {
      ...hello,
      version,
      codecs: [pb.Codec.PROTO, pb.Codec.JSON],
      features: [...everywhere, ...hello.features],
    },
    open: (command) => open(command, platformOptions?.(command)),
    describe,
  };
}

function open(
  { baseUrl, protocol, codec, tokenUrl, options }: pb.OpenClient,
  platform?: ClientOptions,
): SdkClient {
  const log: string[] = [];
  const write = (line: string): void => void log.push(line);
  const transport = createTransport({
    ...platform,
    ...sharedOptions(options, tokenUrl),
    baseUrl,
    protocol: word(pb.Protocol, protocol) as ClientOptions["protocol"],
    useBinaryFormat: codec === pb.Codec.PROTO,
    policies: Object.fromEntries(
      Object.entries(options?.policies ?? {}).map(([key, value]) => [key, toPolicy(value)]),
    ),
    allowInsecure: options?.allowInsecure,
    readMaxBytes: options?.readMaxBytes,
    sendAttemptHeader: options?.sendAttemptHeader || undefined,
    ...(options?.debugLog && {
      logger: { debug: write, warn: write },
      onEvent: (event) => write(JSON.stringify(event)),
    }),
  });
  const methods = Object.assign({}, ...services.map((service) => createClient(service, transport)));
  return {
    call(method, input, call, signal) {
      const { headers, idempotencyKey } = call ?? {};
      const callOptions: CallOptions = {
        ...sharedOptions(call, tokenUrl),
        headers,
        idempotencyKey,
        signal,
      };
      return methods[method.localName](input, callOptions);
    },
    close() {
      transport.close();
      return log;
    },
  };
}

/** The options that a client and a call both have. */
function sharedOptions(
  given: pb.ClientOptions | pb.CallOptions | undefined,
  tokenUrl: string,
): Pick<CallOptions, "timeoutMs" | "attemptTimeoutMs" | "retry" | "auth"> {
  const { timeoutMs, attemptTimeoutMs, retry, auth } = given ?? {};
  return {
    timeoutMs,
    attemptTimeoutMs,
    retry: retry && toRetry(retry),
    auth: auth && toCredentials(auth, tokenUrl),
  };
}

function toCredentials({ kind, header, prefix }: pb.Auth, tokenUrl: string): Credentials {
  if (kind.case === "apiKey") return apiKey(kind.value, { header });
  if (kind.case === "bearer") return bearer(kind.value, { header, prefix });
  return kind.value === pb.TokenSource.CACHED
    ? cachedToken(({ scopes }) => fetchToken(tokenUrl, scopes), { header, prefix })
    : bearer(async ({ scopes }) => (await fetchToken(tokenUrl, scopes)).token, { header, prefix });
}

const toNumber = (value?: bigint): number | undefined =>
  value === undefined ? undefined : Number(value);
const nonEmpty = <T>(list: T[]): T[] | undefined => (list.length > 0 ? list : undefined);

function toRetry(retry: options.RetryPolicy): RetryPolicy {
  return {
    maxAttempts: retry.maxAttempts,
    initialBackoffMs: toNumber(retry.initialBackoffMs),
    maxBackoffMs: toNumber(retry.maxBackoffMs),
    backoffMultiplier: retry.backoffMultiplier,
    codes: nonEmpty<number>(retry.codes),
  };
}

function toPolicy(policy: options.Policy): Policy {
  const place = policy.idempotencyKey?.place;
  return {
    timeoutMs: toNumber(policy.timeoutMs),
    attemptTimeoutMs: toNumber(policy.attemptTimeoutMs),
    retry: policy.retry && toRetry(policy.retry),
    idempotent: policy.idempotent,
    idempotencyKey:
      place?.case && (place.case === "header" ? { header: place.value } : { field: place.value }),
    scopes: nonEmpty(policy.scopes),
    public: policy.public,
  };
}

function describe(error: unknown): ErrorReport {
  if (!(error instanceof SdkError)) return { message: String(error) };
  const {
    kind,
    message,
    method,
    outcomeUnknown,
    requestId,
    httpStatus,
    retryAfterMs,
    reason,
    domain,
  } = error;
  return {
    ...{
      kind,
      message,
      method,
      outcomeUnknown,
      requestId,
      httpStatus,
      retryAfterMs,
      reason,
      domain,
    },
    ...connectFacts(error),
    attempts: error.attempts.map(describe),
    violations: [...error.violations],
  };
}
