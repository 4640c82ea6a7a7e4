/** The headers that belong to one HTTP reply and would corrupt another. */
const replyOnlyPrefixes = ["content-", "connect-", "access-control-"];
const replyOnlyNames = [
  "accept-encoding",
  "grpc-accept-encoding",
  "grpc-encoding",
  "grpc-status-details-bin",
  "connection",
  "proxy-connection",
  "keep-alive",
  "transfer-encoding",
  "te",
  "trailer",
  "upgrade",
  "set-cookie",
];

function isReplyOnly(name: string): boolean {
  return (
    replyOnlyNames.includes(name) || replyOnlyPrefixes.some((prefix) => name.startsWith(prefix))
  );
}

/**
 * A reply's headers, for an error. A Connect server copies the listed headers of an error that its
 * handler throws into its own reply. So those that frame a reply can be asked for by name, and are
 * not listed (E7).
 */
export function replyMetadata(entries: [name: string, value: string][]): Headers {
  const all = new Headers(entries);
  const listed = new Headers(entries.filter(([name]) => !isReplyOnly(name)));
  const getListed = listed.get.bind(listed);
  const hasListed = listed.has.bind(listed);
  const isUnlisted = (name: string): boolean => isReplyOnly(name.toLowerCase()) && !hasListed(name);
  // React Native's `get` calls `has`, so `has` must not call `get`.
  return Object.defineProperties(listed, {
    get: { value: (name: string) => (isUnlisted(name) ? all.get(name) : getListed(name)) },
    has: { value: (name: string) => (isUnlisted(name) ? all.has(name) : hasListed(name)) },
  });
}
