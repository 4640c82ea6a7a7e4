import type { Registry } from "@bufbuild/protobuf";
import { validateResponse } from "@connectrpc/connect/protocol-grpc-web";
import { onAbort } from "../base/on-abort.js";
import type { Failure } from "../errors/failure.js";
import { diagnose, rootCause } from "../node/diagnose.js";
import { errorBodyMaxBytes } from "../wire/check-reply.js";
import { gatewayFailure, statusFailure } from "../wire/classify.js";
import { diagnoseBlind } from "../wire/network-failure.js";
import { readAll } from "../wire/read-all.js";
import { readProblem } from "./problem.js";
import type { Route } from "./routes.js";
import { readStatus } from "./status.js";

/** A reply whose head says that the call has succeeded so far. */
export interface Reply {
  status: number;
  header: Headers;
  trailer: Headers;
  /** The header and the trailer together, for errors. */
  metadata: Headers;
  /** Gives the body's next chunk, and none at its end. Throws a `Failure`. */
  read(): Promise<{ value?: Uint8Array }>;
}

/** Node's `fetch` says what went wrong, and so whether the request left (R1). A browser's does not. */
export function broke(error: unknown): never {
  const isTold = typeof rootCause(error).code === "string" || Object(error).cause instanceof Error;
  throw (isTold ? diagnose : diagnoseBlind)(error);
}

/** Gives the backend's metadata its own names back, from the ones that grpc-gateway sends it under. */
function metadataOf(response: Response): Pick<Reply, "header" | "trailer" | "metadata"> {
  const header = new Headers(response.headers);
  const trailer = new Headers();
  for (const [name, value] of response.headers) {
    const [, part, own = ""] = /^grpc-(metadata|trailer)-(.+)/.exec(name) ?? [];
    if (part === "trailer") trailer.set(own, value);
    else if (part && !response.headers.has(own)) header.set(own, value);
  }
  return { header, trailer, metadata: new Headers([...header, ...trailer]) };
}

async function readFailure(
  { status, metadata, read }: Reply,
  route: Route,
  registry: Registry,
): Promise<Failure> {
  const type = metadata.get("content-type")?.toLowerCase() ?? "";
  const chunks = await readAll(read, errorBodyMaxBytes);
  const text = chunks && type.includes("json") ? await new Blob(chunks).text() : undefined;
  const bare = gatewayFailure(status, metadata, text);
  if (status < 400) return bare;
  let json: Record<string, unknown>;
  try {
    json = Object(JSON.parse(text as string));
  } catch {
    // It is a gateway's own page.
    return statusInHeaders(metadata) ?? bare;
  }
  if (type.includes("problem+json")) return readProblem(json, route, bare);
  const google = Object(json.error);
  return (
    readStatus(json, metadata, registry) ??
    statusInHeaders(metadata) ??
    (google.code === status ? readProblem(google, route, bare) : bare)
  );
}

/** Envoy leaves the status in gRPC's headers, unless it is told to convert it. */
function statusInHeaders(metadata: Headers): Failure | undefined {
  let header = metadata;
  try {
    decodeURIComponent(header.get("grpc-message") ?? "");
  } catch {
    // A message that is badly escaped must not hide the status.
    header = new Headers(metadata);
    header.set("grpc-message", encodeURIComponent(header.get("grpc-message") as string));
  }
  const { headerError } = validateResponse(200, header);
  return headerError && statusFailure(headerError);
}

/** Reads the head of a response. Throws a `Failure` unless it is a success. `signal` closes the body. */
export async function openReply(
  response: Response,
  signal: AbortSignal,
  route: Route,
  registry: Registry,
): Promise<Reply> {
  const reader = response.body?.getReader();
  // The user's `fetch` may have ignored the signal.
  onAbort(signal, () => void reader?.cancel().catch(() => {}));
  const reply: Reply = {
    status: response.status,
    ...metadataOf(response),
    async read() {
      const chunk = await reader?.read().catch(broke);
      // A cancelled body looks like one that has ended.
      if (signal.aborted) throw signal.reason;
      return chunk ?? {};
    },
  };
  const reason = response.ok
    ? statusInHeaders(reply.metadata)
    : await readFailure(reply, route, registry);
  if (reason) throw reason;
  return reply;
}
