import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { Readable } from "node:stream";
import type { Dial } from "../../transports/node/dial.js";

/** A `fetch` over the client's own sockets. Node's takes neither TLS settings nor a Unix socket. */
export function dialFetch(dial: Dial): typeof fetch {
  return async (input, init) => {
    const asked = new Request(input, init);
    const { host, pathname, search } = new URL(asked.url);
    const body = asked.body ? Buffer.from(await asked.arrayBuffer()) : undefined;
    const sending = request({
      method: asked.method,
      path: pathname + search,
      headers: { host, ...Object.fromEntries(asked.headers) },
      signal: init?.signal ?? undefined,
      createConnection: () => dial("http/1.1"),
    });
    // After the headers, an error also reaches the body, and is reported from there.
    sending.on("error", () => {}).end(body);
    const [reply] = (await once(sending, "response")) as [IncomingMessage];
    const { statusCode: status = 0, headersDistinct } = reply;
    const headers = Object.entries(headersDistinct).flatMap(([name, values = []]) =>
      values.map((value): [string, string] => [name, value]),
    );
    const hasBody = ![204, 205, 304].includes(status);
    if (!hasBody) reply.resume();
    return new Response(hasBody ? (Readable.toWeb(reply) as ReadableStream) : null, {
      status,
      headers,
    });
  };
}
