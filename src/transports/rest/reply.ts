import type { Registry } from "@bufbuild/protobuf";
import { recordOf } from "../../core/base/guards.js";
import { gatewayFailure } from "../../core/errors/classify.js";
import type { Failure } from "../../core/errors/failure.js";
import { diagnoseBlind } from "../../core/errors/network-failure.js";
import { diagnose, rootCause } from "../node/socket-errors.js";
import { readErrorBody } from "../protocol/error-body.js";
import { grpcFailure } from "../protocol/grpc-status.js";
import type { HttpReply } from "../protocol/http.js";
import { readProblem } from "./problem.js";
import type { Route } from "./routes.js";
import { readStatus } from "./status.js";

/** A reply whose head says that the call has succeeded so far. */
export interface Reply extends HttpReply {
  /** The header and the trailer together, for errors. */
  metadata: Headers;
}

/** Node's `fetch` says what went wrong, and so whether the request left (R1). A browser's does not. */
export function diagnoseFetch(error: unknown): Failure {
  const hasCause =
    typeof rootCause(error).code === "string" || recordOf(error).cause instanceof Error;
  return hasCause ? diagnose(error) : diagnoseBlind(error);
}

/** Gives the backend's metadata its own names back, from the ones that grpc-gateway sends it under. */
function metadataOf(given: Headers): Pick<Reply, "header" | "trailer" | "metadata"> {
  const header = new Headers(given);
  const trailer = new Headers();
  for (const [name, value] of given) {
    const [, part, ownName = ""] = /^grpc-(metadata|trailer)-(.+)/.exec(name) ?? [];
    if (part === "trailer") trailer.set(ownName, value);
    else if (part === "metadata" && !given.has(ownName)) header.set(ownName, value);
  }
  return { header, trailer, metadata: new Headers([...header, ...trailer]) };
}

async function readFailure(reply: Reply, route: Route, registry: Registry): Promise<Failure> {
  const { status, metadata } = reply;
  // Envoy leaves the status in gRPC's headers, unless it is told to convert it.
  const inHeaders = grpcFailure(metadata);
  const { text, json } = await readErrorBody(reply, !inHeaders);
  const bare = gatewayFailure(status, metadata, text);
  if (status < 400) return bare;
  // The `status` and `code` of a problem are HTTP's and the API's own, whatever they look like.
  const isProblem = /problem\+json/i.test(metadata.get("content-type") ?? "");
  const inBody = isProblem ? undefined : readStatus(json, metadata, registry, status);
  return inBody ?? inHeaders ?? readProblem(json, isProblem, route, bare);
}

/** Throws a `Failure` unless the head of a reply says that it is a success. */
export async function openReply(
  given: HttpReply,
  route: Route,
  registry: Registry,
): Promise<Reply> {
  const reply: Reply = Object.assign(given, metadataOf(given.header));
  // 206 is part of a response, and no range was asked for.
  const isSuccess = reply.status >= 200 && reply.status < 300 && reply.status !== 206;
  const reason = isSuccess
    ? grpcFailure(reply.metadata)
    : await readFailure(reply, route, registry);
  if (reason) throw reason;
  return reply;
}
