/** The headers that belong to one HTTP reply and would corrupt another. */
const ownToTheReply =
  /^((content|connect|access-control)-.*|(grpc-)?accept-encoding|grpc-(encoding|status-details-bin)|(proxy-)?connection|keep-alive|transfer-encoding|te|trailer|upgrade|set-cookie)$/;

/**
 * A reply's headers, for an error. A Connect server copies the listed headers of an error that its
 * handler throws into its own reply. So those that frame a reply can be asked for by name, and are
 * not listed (E7).
 */
export function replyMetadata(entries: [name: string, value: string][]): Headers {
  const all = new Headers(entries);
  const listed = new Headers(entries.filter(([name]) => !ownToTheReply.test(name)));
  const getListed = listed.get.bind(listed);
  const get = (name: string): string | null =>
    getListed(name) ?? (ownToTheReply.test(name.toLowerCase()) ? all.get(name) : null);
  return Object.defineProperties(listed, {
    get: { value: get },
    has: { value: (name: string) => get(name) !== null },
  });
}
