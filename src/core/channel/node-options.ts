// Only types. The transport for Node checks these options, so that a browser bundle does not.

/** PEM text, as a string or as bytes. */
export type Pem = string | Uint8Array;

/** TLS settings for an `https://` URL. */
export interface TlsOptions {
  /** The authorities to trust, in place of Node's own list. */
  ca?: Pem | readonly Pem[] | undefined;
  /** The client's certificate chain, for mutual TLS. */
  cert?: Pem | undefined;
  /** The private key of `cert`. */
  key?: Pem | undefined;
  /** The passphrase of `key`. */
  passphrase?: string | undefined;
  /** The name to ask for and to verify. @default the URL's host */
  servername?: string | undefined;
}

/** How an HTTP/2 connection is watched. The names are connect-node's. */
export interface KeepaliveOptions {
  /**
   * Send a PING after this much silence, to find a connection that has died. Many gRPC servers
   * close one that pings more often than every five minutes.
   *
   * @default no pings
   */
  pingIntervalMs?: number | undefined;
  /** The connection counts as dead if a PING has no answer in this time. @default 15000 */
  pingTimeoutMs?: number | undefined;
  /** Also ping while there is no call. @default false */
  pingIdleConnection?: boolean | undefined;
  /** Close a connection that has had no call for this long. @default 900000 */
  idleConnectionTimeoutMs?: number | undefined;
}

/** Options of the built-in HTTP client, which only Node has. */
export interface NodeOptions extends KeepaliveOptions {
  /** How gRPC is sent: by a fast path of its own, or by the one that Connect takes. @default "protokeel" */
  grpcTransport?: "protokeel" | "connect" | undefined;
  /** The largest request message to send, before compression. @default no limit */
  writeMaxBytes?: number | undefined;
  /**
   * The HTTP version. Over `http://`, HTTP/2 is spoken from the first byte.
   *
   * @default "2" for gRPC and for bidirectional streams, which need it; otherwise "1.1"
   */
  httpVersion?: "1.1" | "2" | undefined;
  /** Trusted authorities, and a client certificate for mutual TLS. */
  tls?: TlsOptions | undefined;
  /** Compresses request messages of 1 KiB or more. Both kinds are always accepted in replies. */
  compression?: "gzip" | "br" | undefined;
  /** Resolves host names, with the signature of `dns.lookup`. */
  lookup?: ((hostname: string, options: never, callback: never) => void) | undefined;
}
