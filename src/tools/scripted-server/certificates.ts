import { generateKeyPairSync, type KeyObject, sign } from "node:crypto";

// Just enough X.509 to test TLS with nothing but Node, and with no key in the repository.
function der(tag: number, ...parts: Uint8Array[]): Buffer {
  const body = Buffer.concat(parts);
  const { length } = body;
  const size =
    length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}
const sequence = (...parts: Uint8Array[]): Buffer => der(0x30, ...parts);
const oid = (hex: string): Buffer => der(6, Buffer.from(hex, "hex"));
const commonName = (name: string): Buffer =>
  sequence(der(0x31, sequence(oid("550403"), der(12, Buffer.from(name)))));
const ecdsaWithSha256 = sequence(oid("2a8648ce3d040302"));
const isAuthority = sequence(oid("551d13"), der(4, sequence(der(1, Buffer.from([255])))));
const dnsName = (name: string): Buffer =>
  sequence(oid("551d11"), der(4, sequence(der(0x82, Buffer.from(name)))));

export interface Identity {
  name: string;
  privateKey: KeyObject;
  /** The certificate and the private key, as PEM text. */
  cert: string;
  key: string;
}

/** A certificate for `name`: signed by `issuer`, or else an authority that signs itself. */
export function issue(name: string, issuer?: Identity): Identity {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const body = sequence(
    der(0xa0, der(2, Buffer.from([2]))),
    der(2, Buffer.from([1])),
    ecdsaWithSha256,
    commonName(issuer?.name ?? name),
    sequence(der(0x17, Buffer.from("200101000000Z")), der(0x18, Buffer.from("99991231235959Z"))),
    commonName(name),
    publicKey.export({ type: "spki", format: "der" }),
    der(0xa3, sequence(issuer ? dnsName(name) : isAuthority)),
  );
  const signature = sign("sha256", body, issuer?.privateKey ?? privateKey);
  const signed = sequence(body, ecdsaWithSha256, der(3, Buffer.from([0]), signature));
  const lines = signed.toString("base64").replace(/.{1,64}/g, "$&\n");
  return {
    name,
    privateKey,
    cert: `-----BEGIN CERTIFICATE-----\n${lines}-----END CERTIFICATE-----\n`,
    key: privateKey.export({ type: "pkcs8", format: "pem" }) as string,
  };
}
