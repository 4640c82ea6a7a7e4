// OpenTelemetry's stable semantic conventions for RPC clients.
import { Code } from "@connectrpc/connect";
import type { Attributes, MetricOptions } from "@opentelemetry/api";
import type { PluginContext } from "../../core/client/plugin.js";
import type { SdkError } from "../../core/errors/sdk-error.js";

export const durationName = "rpc.client.call.duration";

export const durationOptions: MetricOptions = {
  description: "The duration of an outgoing RPC, over all of its attempts.",
  unit: "s",
  advice: {
    explicitBucketBoundaries: [
      0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10,
    ],
  },
};

/** What all the calls of a client have in common. Several endpoints have no one address. */
export function clientAttributes({
  protocol = "connect",
  baseUrl = [],
}: PluginContext): Attributes {
  const [url, ...others] = [baseUrl].flat();
  return {
    "rpc.system.name": protocol === "connect" ? "connectrpc" : "grpc",
    ...(url && others.length === 0 && serverAttributes(url)),
  };
}

export function serverAttributes(url: string): Attributes {
  const { protocol, hostname, port, pathname } = new URL(url, globalThis.location?.href);
  if (protocol === "unix:") return { "server.address": pathname };
  return {
    "server.address": hostname.replace(/^\[|\]$/g, ""),
    "server.port": Number(port) || (protocol === "https:" ? 443 : 80),
  };
}

export function outcomeAttributes(error?: SdkError): Attributes {
  if (!error) return { "rpc.status_code": "OK" };
  const status = statusName(error.code);
  return { "rpc.status_code": status, "error.type": status, "protokeel.error.kind": error.kind };
}

/** A code as gRPC spells it, whichever protocol carried it. */
function statusName(code: Code): string {
  if (code === Code.Canceled) return "CANCELLED";
  return (Code[code] ?? "Unknown").replace(/\B[A-Z]/g, "_$&").toUpperCase();
}
