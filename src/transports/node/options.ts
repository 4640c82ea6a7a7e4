import {
  aBoolean,
  aCount,
  aFunction,
  anObject,
  atLeast,
  type Check,
  matching,
  oneOf,
  rule,
  shape,
  typeOf,
} from "../../core/base/check.js";
import type { NodeOptions } from "../../core/channel/node-options.js";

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
  grpcTransport: oneOf("protokeel", "connect"),
  writeMaxBytes: aCount,
  pingIntervalMs: atLeast(1),
  pingTimeoutMs: atLeast(1),
  pingIdleConnection: aBoolean,
  idleConnectionTimeoutMs: atLeast(1),
};
