// Decides which runs a case has for a driver, and which of them the driver cannot do.
import { type Case, Server_Address } from "../../../../gen/protokeel/conformance/v1/case_pb.js";
import {
  type Auth,
  Codec,
  Feature,
  type Hello,
  HttpVersion,
  Protocol,
} from "../../../../gen/protokeel/conformance/v1/driver_pb.js";
import { faultOf, needsHttp2 } from "../../scripted-server/faults.js";
import { findMethod, httpName, type Variant, word } from "../contract.js";
import type { LoadedCase } from "./load-cases.js";

/** One case, over one protocol and codec. */
export interface Run extends LoadedCase {
  variant: Variant;
  /** What the driver lacks for it, if anything. */
  lacks?: string;
}

/** Narrows a run to some protocols or codecs, by name. */
export interface VariantFilter {
  protocols?: readonly string[];
  codecs?: readonly string[];
}

const streamFeatures = {
  unary: false,
  server_streaming: Feature.SERVER_STREAMS,
  client_streaming: Feature.CLIENT_STREAMS,
  bidi_streaming: Feature.BIDI_STREAMS,
} as const;

const helperFeatures = {
  paging: Feature.PAGING,
  operation: Feature.OPERATIONS,
  resumeByCallback: Feature.RESUME_CALLBACK,
  readRateLimit: Feature.RATE_LIMIT_HEADERS,
} as const;

/** The methods whose policy or shape only an SDK with this feature can follow. */
const methodFeatures: Record<string, Feature> = {
  Aggregate: Feature.PAGING_SHAPES,
  Search: Feature.PAGING_SHAPES,
  Tail: Feature.RESUMPTION,
  TailAlert: Feature.RESUMPTION,
  Race: Feature.HEDGING,
  RacePatiently: Feature.HEDGING,
};

function authFeature(auth?: Auth): Feature | undefined {
  if (auth?.kind.case === "oauth") return Feature.OAUTH;
  return auth && (auth.kind.case === "source" ? Feature.TOKEN_FUNCTION : Feature.FIXED_CREDENTIALS);
}

/** The features that a case names, and those that its options and methods imply. */
export function featuresOf({ needs, client, calls, server }: Case): Set<Feature> {
  const options = [client, ...calls.map((call) => call.options)];
  const features = [
    ...needs,
    client?.timeoutMs !== undefined && Feature.CLIENT_TIMEOUT,
    Object.keys(client?.policies ?? {}).length > 0 && Feature.OVERLAY,
    client?.readMaxBytes !== undefined && Feature.READ_LIMIT,
    client?.debugLog && Feature.DEBUG_LOG,
    client?.circuitBreaker && Feature.CIRCUIT_BREAKER,
    client?.rateLimiter && Feature.RATE_LIMITER,
    server?.moreEndpoints && Feature.ENDPOINTS,
    ...Object.values(client?.policies ?? {}).flatMap(({ hedging, resumption }) => [
      hedging && Feature.HEDGING,
      resumption && Feature.RESUMPTION,
    ]),
    (client?.allowInsecure || server?.address === Server_Address.NAMED_HOST) && Feature.NAMED_HOST,
    ...options.flatMap((some) => [
      some?.attemptTimeoutMs !== undefined && Feature.ATTEMPT_TIMEOUT,
      some?.retry && Feature.RETRY_OPTIONS,
      authFeature(some?.auth),
    ]),
    ...calls.flatMap(({ method, options, usage }) => [
      usage?.helper.case && helperFeatures[usage.helper.case],
      methodFeatures[findMethod(method)?.name ?? ""],
      streamFeatures[findMethod(method)?.methodKind ?? "unary"],
      options?.auth && Feature.CALL_CREDENTIALS,
      options?.idempotencyKey !== undefined && Feature.CALL_IDEMPOTENCY_KEY,
    ]),
  ];
  return new Set(features.filter((feature): feature is Feature => !!feature));
}

function impliesHttp2({ attempts, calls }: Case): boolean {
  return (
    calls.some(({ method }) => findMethod(method)?.methodKind === "bidi_streaming") ||
    attempts.some(({ reply }) => needsHttp2(faultOf(reply)))
  );
}

/** In the suite, REST is one request over HTTP/1.1. */
function suitsRest(spec: Case): boolean {
  return (
    !impliesHttp2(spec) &&
    spec.httpVersion !== HttpVersion.HTTP_VERSION_2 &&
    !spec.calls.some(({ method }) => findMethod(method)?.proto.clientStreaming)
  );
}

function httpVersionOf(spec: Case, protocol: Protocol, hello: Hello): HttpVersion {
  if (protocol === Protocol.REST) return HttpVersion.HTTP_VERSION_1;
  if (protocol === Protocol.GRPC || impliesHttp2(spec)) return HttpVersion.HTTP_VERSION_2;
  const hasOne = hello.httpVersions.includes(HttpVersion.HTTP_VERSION_1);
  return spec.httpVersion || (hasOne ? HttpVersion.HTTP_VERSION_1 : HttpVersion.HTTP_VERSION_2);
}

function chosen<T extends number>(
  declared: T[],
  names: Record<number, string>,
  wanted?: readonly string[],
): T[] {
  // A newer driver may declare values that this runner does not know.
  const known = [...new Set(declared)].filter((value) => value && value in names);
  return known.filter((value) => !wanted?.length || wanted.includes(word(names, value))).sort();
}

export function planRuns(cases: readonly LoadedCase[], hello: Hello, filter: VariantFilter): Run[] {
  const protocols = chosen(hello.protocols, Protocol, filter.protocols);
  const codecs = chosen(hello.codecs, Codec, filter.codecs);
  return cases.flatMap((loaded) => {
    const { spec } = loaded;
    const missing = [...featuresOf(spec)].filter((feature) => !hello.features.includes(feature));
    const fitting = protocols.filter(
      (protocol) => spec.protocols.length === 0 || spec.protocols.includes(protocol),
    );
    // A case for protocols that the driver lacks still shows, once, as unsupported.
    const absent = spec.protocols.every((protocol) => !hello.protocols.includes(protocol))
      ? spec.protocols.slice(0, 1)
      : [];
    return [...fitting, ...absent].flatMap((protocol) => {
      const httpVersion = httpVersionOf(spec, protocol, hello);
      const lacks = [
        ...missing.map((feature) => word(Feature, feature)),
        ...absent.map((lacking) => word(Protocol, lacking)),
        ...(hello.httpVersions.includes(httpVersion) ? [] : [`HTTP/${httpName(httpVersion)}`]),
      ].join(", ");
      const isRest = protocol === Protocol.REST;
      if (isRest && !suitsRest(spec)) return [];
      return codecs
        .filter((codec) => !isRest || codec === Codec.JSON)
        .filter((codec) => spec.codecs.length === 0 || spec.codecs.includes(codec))
        .map((codec) => ({
          ...loaded,
          variant: { protocol, codec, httpVersion },
          lacks: lacks || undefined,
        }));
    });
  });
}
