// Text that suits a field's name or format. Hosts and addresses are those reserved for examples.
import type { Rules } from "./annotations.js";
import type { Dice } from "./dice.js";
import { matching } from "./pattern.js";

type Make = (dice: Dice) => string;

const oneOf =
  (choices: string): Make =>
  (dice) =>
    dice.pick(choices.split(", "));

const adjective = oneOf("amber, brisk, calm, eager, gentle, lucky, mellow, quiet, rapid, sunny");
const noun = oneOf("brook, cedar, falcon, harbor, lantern, maple, meadow, otter, pebble, summit");
const givenName = oneOf("Alex, Dana, Imani, Jun, Kai, Lena, Noor, Ravi, Sam, Tomas");
const familyName = oneOf("Berg, Costa, Diaz, Ito, Khan, Meyer, Novak, Okafor, Park, Reed");
const capital = (text: string): string => text.replace(/^./, (first) => first.toUpperCase());

export const slug: Make = (dice) => `${adjective(dice)}-${noun(dice)}`;
const title: Make = (dice) => capital(`${adjective(dice)} ${noun(dice)}`);
const email: Make = (dice) => `${givenName(dice)}.${familyName(dice)}@example.com`.toLowerCase();
const host: Make = (dice) => `${noun(dice)}.example.com`;
const url: Make = (dice) => `https://example.com/${slug(dice)}`;
const ipv4: Make = (dice) => `192.0.2.${dice.between(1, 254)}`;
const ipv6: Make = (dice) => `2001:db8::${dice.between(1, 9999)}`;
const uuid: Make = (dice) =>
  `${dice.hex(8)}-${dice.hex(4)}-4${dice.hex(3)}-a${dice.hex(3)}-${dice.hex(12)}`;

const day = 86_400;
const startOf2025 = 1_735_689_600;

/** A time in seconds. It is fixed, so that replies repeat: in 2025, or in 2099 for what is yet to come. */
export function secondsFor(name: string, dice: Dice, isFuture = false): number {
  const isLater = /update|modif|end|finish|complet|last|delet/.test(name);
  const isToCome = isFuture || /expir|deadline|until|due|next/.test(name);
  const days = isToCome ? 74 * 366 : isLater ? 180 : 0;
  return startOf2025 + days * day + dice.between(0, 179 * day);
}

export function timeText(seconds: number): string {
  return new Date(seconds * 1000).toISOString().replace(".000", "");
}

/** By the name of a protovalidate rule, or of a `field_info` format. */
const formats: Record<string, Make> = {
  email,
  hostname: host,
  address: host,
  hostAndPort: (dice) => `${host(dice)}:443`,
  uri: url,
  uriRef: url,
  uuid,
  tuuid: (dice) => uuid(dice).replaceAll("-", ""),
  ip: ipv4,
  ipv4,
  ipv6,
  ipWithPrefixlen: (dice) => `${ipv4(dice)}/24`,
  ipv4WithPrefixlen: (dice) => `${ipv4(dice)}/24`,
  ipv6WithPrefixlen: (dice) => `${ipv6(dice)}/32`,
  ipPrefix: () => "192.0.2.0/24",
  ipv4Prefix: () => "192.0.2.0/24",
  ipv6Prefix: () => "2001:db8::/32",
  ulid: (dice) => `01J${dice.hex(23).toUpperCase()}`,
  UUID4: uuid,
  IPV4: ipv4,
  IPV6: ipv6,
  IPV4_OR_IPV6: ipv4,
};

/** By the end of a field's name, with any plural taken off. The first that fits wins. */
const byName = Object.entries<Make>({
  "e?mail(_address)?": email,
  "url|uri|link|href|website|endpoint": url,
  "uuid|guid|uid|request_id": uuid,
  "ip|ip_address|ipv4": ipv4,
  ipv6,
  "host|hostname|host_name|domain": host,
  "phone(_number)?|mobile": (dice) => `+1202555${`${dice.between(100, 199)}`.padStart(4, "0")}`,
  "(first|given)_name": givenName,
  "(last|family)_name|surname": familyName,
  "full_name|author|owner|creator|customer|(author|owner|customer)_name": (dice) =>
    `${givenName(dice)} ${familyName(dice)}`,
  "user|user_?name|login|handle": (dice) =>
    `${givenName(dice).toLowerCase()}${dice.between(1, 99)}`,
  "currency(_code)?": oneOf("USD, EUR, JPY"),
  "language(_code)?|locale|lang": oneOf("en-US, de-DE, ja-JP"),
  "country(_code)?|region_code": oneOf("US, DE, JP"),
  "region|location|zone_id": oneOf("us-east1, europe-west1, asia-east1"),
  "time_?zone": oneOf("America/New_York, Europe/Berlin, Asia/Tokyo"),
  "city|locality": oneOf("Lisbon, Nairobi, Osaka, Toronto"),
  "address|address_line|street": (dice) => `${dice.between(1, 200)} ${capital(noun(dice))} Street`,
  "postal_code|zip(_code)?|postcode": (dice) => `${dice.between(10_000, 99_999)}`,
  "(mime|content|media)_type": oneOf("application/json, image/png, text/plain"),
  "file|file_?name|path": (dice) => `${slug(dice)}.txt`,
  "colou?r": (dice) => `#${dice.hex(6)}`,
  version: (dice) => `${dice.between(1, 4)}.${dice.between(0, 12)}.${dice.between(0, 9)}`,
  "token|secret|password|etag|hash|digest|checksum|fingerprint|signature": (dice) => dice.hex(24),
  "sku|code": (dice) => `${noun(dice).slice(0, 3).toUpperCase()}-${dice.between(1000, 9999)}`,
  id: (dice) => dice.hex(12),
  "price|amount|total|cost|balance|decimal": (dice) => (dice.between(100, 20_000) / 100).toFixed(2),
  "state|status": oneOf("active, ready"),
  "title|display_name|label|subject|summary|name": title,
  "description|text|message|comment|body|content|note|transcript|detail|reason": (dice) =>
    `The ${adjective(dice)} ${noun(dice)} is next to the ${noun(dice)}.`,
}).map(([ending, make]) => [new RegExp(`(^|_)(${ending})(e?s)?$`), make] as const);

/** @param name the field's, in snake case */
export function inventText(
  name: string,
  rules: Rules,
  format: string | undefined,
  dice: Dice,
): string {
  const form = formats[Object.keys(formats).find((key) => rules[key] === true) ?? format ?? ""];
  if (form) return form(dice);
  const usual = toLength(textFor(name, dice).replaceAll(`${rules.notContains ?? ""}`, ""), rules);
  if (typeof rules.pattern !== "string") return usual;
  const { prefix, contains, suffix, ...lengths } = rules;
  return matching(rules.pattern, usual, (text) => toLength(text, lengths) === text, dice);
}

function textFor(name: string, dice: Dice): string {
  if (/(^|_)(date|birthday)$/.test(name)) return timeText(secondsFor(name, dice)).slice(0, 10);
  if (/(^|_)(time|timestamp|at)$/.test(name)) return timeText(secondsFor(name, dice));
  return (byName.find(([ending]) => ending.test(name))?.[1] ?? slug)(dice);
}

function toLength(text: string, rules: Rules): string {
  const before = `${rules.prefix ?? ""}${rules.contains ?? ""}`;
  const after = `${rules.suffix ?? ""}`;
  const exact = rules.len ?? rules.lenBytes;
  const room = (bound: unknown): number => Number(bound) - before.length - after.length;
  const least = Math.min(room(exact ?? rules.minLen ?? rules.minBytes ?? 0), 4096);
  const most = room(exact ?? rules.maxLen ?? rules.maxBytes ?? Infinity);
  return before + text.padEnd(least, "x").slice(0, Math.max(0, most)) + after;
}
