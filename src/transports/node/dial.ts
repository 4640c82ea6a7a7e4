import * as net from "node:net";
import * as tls from "node:tls";
import { OptionError, refuse } from "../../core/base/check.js";
import { parseBaseUrl } from "../../core/channel/base-url.js";
import type { HttpOptions } from "../../core/channel/http-options.js";
import type { NodeOptions, TlsOptions } from "../../core/channel/node-options.js";
import { messageOf } from "../../core/errors/failure.js";

/** Opens a socket to the server, offering this protocol if it is a TLS one. */
export type Dial = (alpn: "http/1.1" | "h2") => net.Socket;

/** A connection that is not up by then fails, so that later attempts try a new one. */
const connectTimeoutMs = 20_000;
/** TCP probes start after this much silence, and find a peer that vanished without a word. */
const keepAliveMs = 60_000;

/** Each socket that was dialled here, and whether its handshakes have finished. */
const connected = new WeakMap<net.Socket, boolean>();

/** Whether the socket's handshakes ever finished. If not, no request has left on it. */
export function hasConnected(socket: net.Socket | null): boolean {
  return socket ? connected.get(socket) === true : false;
}

/** What a socket shows of its request's fate. One that nock or MSW put in place of ours shows nothing. */
export function fateOn(socket: net.Socket | null): "sent" | "unsent" | undefined {
  if (socket && !connected.has(socket)) return undefined;
  return hasConnected(socket) ? "sent" : "unsent";
}

/** Where a server is. Behind a Unix socket, its URL is that of localhost. */
export interface Address {
  url: URL;
  socketPath?: string;
}

export function parseAddress(baseUrl: HttpOptions["baseUrl"]): Address {
  const socketPath = /^unix:(?:\/\/)?(.+)/.exec(`${baseUrl}`)?.[1];
  return { url: parseBaseUrl(socketPath ? "http://localhost" : baseUrl), socketPath };
}

/** Makes the one place where a client opens sockets, for both HTTP versions. */
export function createDial({ url, socketPath }: Address, options: NodeOptions): Dial {
  const isTls = url.protocol === "https:";
  if (options.tls && !isTls) refuse("baseUrl", "an https:// URL when tls is set", url.origin);
  const secureContext = options.tls && secureContextOf(options.tls);
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const port = Number(url.port || (isTls ? 443 : 80));
  const lookup = options.lookup && neverThrowing(options.lookup as net.LookupFunction);
  const address = socketPath ? { path: socketPath } : { host, port, lookup };
  const servername = options.tls?.servername ?? (net.isIP(host) ? undefined : host);

  return (alpn) => {
    const socket = isTls
      ? tls.connect({ ...address, servername, secureContext, ALPNProtocols: [alpn] })
      : net.connect(address);
    connected.set(socket, false);
    const timer = setTimeout(
      () => socket.destroy(new Error(`no connection within ${connectTimeoutMs} ms`)),
      connectTimeoutMs,
    ).unref();
    socket.once("close", () => clearTimeout(timer));
    socket.once(isTls ? "secureConnect" : "connect", () => {
      clearTimeout(timer);
      connected.set(socket, true);
    });
    return socket.setNoDelay(true).setKeepAlive(true, keepAliveMs);
  };
}

/** Node takes a lookup's failure only from its callback. */
function neverThrowing(lookup: net.LookupFunction): net.LookupFunction {
  return (host, options, done) => {
    try {
      lookup(host, options, done);
    } catch (error) {
      setImmediate(done, error as Error, "");
    }
  };
}

function secureContextOf(options: TlsOptions): tls.SecureContext {
  if (Boolean(options.cert) !== Boolean(options.key)) {
    refuse("tls", "given both cert and key, or neither", options.cert ? "only cert" : "only key");
  }
  try {
    return tls.createSecureContext(options as tls.SecureContextOptions);
  } catch (cause) {
    throw new OptionError("tls", `cannot be used: ${messageOf(cause)}`, { cause });
  }
}
