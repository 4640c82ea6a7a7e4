// Turns settings into the transport that a program with the same options would have.
import type { Registry } from "@bufbuild/protobuf";
import { defined } from "../../core/base/defined.js";
import type { CallOptions } from "../../core/call/options.js";
import type { TlsOptions } from "../../core/channel/node-options.js";
import type { ClientOptions, CommonOptions } from "../../core/client/options.js";
import { createTransport, type SdkTransport } from "../../index.js";
import { createDial, parseAddress } from "../../transports/node/dial.js";
import { createRestTransport } from "../../transports/rest/index.js";
import { InputError } from "../files/input-error.js";
import { readText } from "../files/read-text.js";
import { asUsage } from "./as-usage.js";
import { dialFetch } from "./dial-fetch.js";
import { parseDuration, parseHeader, type Settings } from "./settings.js";

function tlsOf({ ca, cert, key, serverName }: Settings): TlsOptions | undefined {
  const read = (file?: string): string | undefined => file && readText(file);
  const tls = defined({ ca: read(ca), cert: read(cert), key: read(key), servername: serverName });
  return Object.keys(tls).length > 0 ? tls : undefined;
}

function wayOf(settings: Settings, registry?: Registry): ClientOptions {
  const { url, protocol, codec, httpVersion, allowInsecure } = settings;
  const tls = tlsOf(settings);
  const readMaxBytes = settings.readMaxBytes ? Number(settings.readMaxBytes) : undefined;
  const shared = { allowInsecure, readMaxBytes, jsonOptions: { registry } };
  if (protocol !== "rest") {
    const useBinaryFormat = codec !== "json";
    return { ...shared, baseUrl: url, protocol, useBinaryFormat, httpVersion, tls };
  }
  if (codec === "proto" || httpVersion === "2")
    throw new InputError("REST is JSON over HTTP/1.1; leave out --codec and --http-version");
  const address = parseAddress(url);
  const fetch = tls || address.socketPath ? dialFetch(createDial(address, { tls })) : undefined;
  return { transport: createRestTransport({ ...shared, baseUrl: address.url.href, fetch }) };
}

export function headersOf({ header = [] }: Settings): [name: string, value: string][] {
  return header.map(parseHeader);
}

export function openTransport(
  settings: Settings,
  common: CommonOptions,
  registry?: Registry,
): SdkTransport {
  return asUsage(() =>
    createTransport({ ...wayOf(settings, registry), ...common, headers: headersOf(settings) }),
  );
}

/** These go with each call, and so outrank the protos and the overlay (P1). */
export function timingOptions({ timeout, maxAttempts }: Settings): CallOptions {
  return {
    timeoutMs: timeout === undefined ? undefined : parseDuration(timeout),
    retry: maxAttempts === undefined ? undefined : { maxAttempts: Number(maxAttempts) },
  };
}
