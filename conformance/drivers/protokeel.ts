// protokeel as a driver sees it, on any platform.
import {
  type CallOptions,
  type ClientOptions,
  createClient,
  createTransport,
  SdkError,
} from "protokeel";
import { createRestTransport } from "protokeel/rest";
import * as pb from "../../gen/protokeel/conformance/v1/driver_pb.js";
import { version } from "../../src/core/base/version.js";
import { services, word } from "../../src/tools/suite/contract.js";
import { connectFacts } from "./connect-facts.js";
import { callThroughHelper } from "./protokeel-helpers.js";
import { sharedOptions, toPlugins, toPolicy } from "./protokeel-options.js";
import type { ErrorReport, Sdk, SdkClient } from "./serve.js";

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
  pb.Feature.PAGING,
  pb.Feature.PAGING_SHAPES,
  pb.Feature.OPERATIONS,
  pb.Feature.RESUMPTION,
  pb.Feature.RESUME_CALLBACK,
  pb.Feature.HEDGING,
  pb.Feature.ENDPOINTS,
  pb.Feature.CIRCUIT_BREAKER,
  pb.Feature.RATE_LIMITER,
  pb.Feature.RATE_LIMIT_HEADERS,
  pb.Feature.OAUTH,
  pb.Feature.LARGE_INTEGERS,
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

/** The options that say how to reach the server. */
function connection(
  { baseUrl, moreBaseUrls, protocol, codec, options }: pb.OpenClient,
  platform?: ClientOptions,
): ClientOptions {
  const shared = {
    baseUrl: moreBaseUrls.length > 0 ? [baseUrl, ...moreBaseUrls] : baseUrl,
    allowInsecure: options?.allowInsecure,
    readMaxBytes: options?.readMaxBytes,
  };
  if (protocol === pb.Protocol.REST) {
    // The scripted server allows a page to send any header.
    const rest = { ...shared, fetch: platform?.fetch, sendTimeoutHeader: true };
    return { transport: createRestTransport(rest) };
  }
  return {
    ...platform,
    ...shared,
    protocol: word(pb.Protocol, protocol) as ClientOptions["protocol"],
    useBinaryFormat: codec === pb.Codec.PROTO,
  };
}

function open(command: pb.OpenClient, platform?: ClientOptions): SdkClient {
  const { tokenUrl, options } = command;
  const log: string[] = [];
  const write = (line: string): void => void log.push(line);
  const transport = createTransport({
    ...connection(command, platform),
    ...sharedOptions(options, tokenUrl),
    plugins: [...(platform?.plugins ?? []), ...toPlugins(options)],
    policies: Object.fromEntries(
      Object.entries(options?.policies ?? {}).map(([key, value]) => [key, toPolicy(value)]),
    ),
    sendAttemptHeader: options?.sendAttemptHeader || undefined,
    ...(options?.debugLog && {
      logger: { debug: write, warn: write },
      onEvent: (event) => write(JSON.stringify(event)),
    }),
  });
  const methods = Object.assign({}, ...services.map((service) => createClient(service, transport)));
  return {
    call(plan) {
      const { method, options: call, signal } = plan;
      const { headers, idempotencyKey } = call ?? {};
      const callOptions: CallOptions = {
        ...sharedOptions(call, tokenUrl),
        headers,
        idempotencyKey,
        signal,
      };
      return callThroughHelper(methods[method.localName], plan, callOptions);
    },
    close() {
      transport.close();
      return log;
    },
  };
}

function describe(error: unknown): ErrorReport {
  if (!(error instanceof SdkError)) return { message: String(error) };
  return {
    kind: error.kind,
    message: error.message,
    method: error.method,
    outcomeUnknown: error.outcomeUnknown,
    requestId: error.requestId,
    httpStatus: error.httpStatus,
    retryAfterMs: error.retryAfterMs,
    reason: error.reason,
    domain: error.domain,
    ...connectFacts(error),
    attempts: error.attempts.map(describe),
    violations: [...error.violations],
  };
}
