import {
  aFunction,
  anObject,
  type Check,
  matching,
  oneOf,
  rule,
  shape,
  typeOf,
} from "../base/check.js";

/** PEM text, as a string or as bytes. */
export type Pem = string | Uint8Array;

/** TLS settings for an `https://` URL. */
export interface TlsOptions {
  /** The authorities to trust, in place of Node's own list. */
  ca?: Pem | readonly Pem[];
  /** The client's certificate chain, for mutual TLS. */
  cert?: Pem;
  /** The #key of `cert`. */
  key?: Pem;
  /** The passphrase of `key`. */
  passphrase?: string;
  /** The name to ask for and to verify. @default the URL's host */
  servername?: string;
}

/** Options of the built-in HTTP client, which only Node has. */
export interface NodeOptions {
  /**
   * The HTTP version. Over `http://`, HTTP/2 is spoken from the first byte.
   *
   * @default "2" for gRPC and for bidirectional streams, which need it; otherwise "1.1"
   */
  httpVersion?: "1.1" | "2";
  /** Trusted authorities, and a client certificate for mutual TLS. */
  tls?: TlsOptions;
  /** Compresses request messages of 1 KiB or more. Both kinds are always accepted in replies. */
  compression?: "gzip" | "br";
  /** Resolves host names, with the signature of `dns.lookup`. */
  lookup?: (hostname: string, options: never, callback: never) => void;
}

const isPem = (value: unknown): boolean =>
  (typeof value === "string" || value instanceof Uint8Array) &&
  Buffer.from(value).includes("-----BEGIN ");
const pemText = "PEM text (a file's contents, not its path)";
const aPem = rule(pemText, isPem, (value) => `another ${typeOf(value)}`);

export const nodeChecks: Record<keyof NodeOptions, Check> = {
  httpVersion: oneOf("1.1", "2"),
  tls(value, path) {
    anObject(value, path);
    shape({
      ca(ca, at) {
        for (const pem of [ca].flat()) aPem(pem, at);
      },
      cert: aPem,
      key: aPem,
      passphrase: rule("a string", (text) => typeof text === "string", typeOf),
      servername: matching("a host name", /^\S+$/),
    })(value, path);
  },
  compression: oneOf("gzip", "br"),
  lookup: aFunction,
};
