import { createServer } from "node:http";
import { createServer as createHttp2Server } from "node:http2";
import type { ConnectRouter, HandlerContext, ServiceImpl } from "@connectrpc/connect";
import { connectNodeAdapter } from "@connectrpc/connect-node";
import { EchoService, type Note } from "../../gen/protokeel/test/v1/test_pb.js";
import { listen } from "./listen.js";

export type Handlers = Partial<ServiceImpl<typeof EchoService>>;

const echo = ({ text }: { text: string }) => ({ text });

async function* countTo({ count }: Note) {
  for (let i = 1; i <= count; i++) yield { count: i };
}

/** Unary methods echo `text`, server streams count to `count`, `upload` joins and `chat` echoes. */
export function echoRoutes(handlers: Handlers = {}) {
  const unary = EchoService.methods.filter((method) => method.methodKind === "unary");
  return (router: ConnectRouter) =>
    router.service(EchoService, {
      ...Object.fromEntries(unary.map((method) => [method.localName, echo])),
      watch: countTo,
      drain: countTo,
      async upload(notes) {
        const texts = [];
        for await (const note of notes) texts.push(note.text);
        return { text: texts.join(""), count: texts.length };
      },
      async *chat(notes) {
        for await (const note of notes) yield echo(note);
      },
      ...handlers,
    });
}

/** A connect-node request handler for the echo service, and the calls that it has seen. */
export function echoAdapter(handlers: Handlers = {}) {
  const calls: Pick<HandlerContext, "requestHeader" | "requestMethod" | "signal">[] = [];
  const adapter = connectNodeAdapter({
    routes: echoRoutes(handlers),
    interceptors: [
      (next) => (request) => {
        const { header, requestMethod, signal } = request;
        calls.push({ requestHeader: header, requestMethod, signal });
        return next(request);
      },
    ],
  });
  return { adapter, calls, sent: (name: string) => calls.map((c) => c.requestHeader.get(name)) };
}

/** Serves the echo service on loopback until the test ends. */
export async function startEcho(handlers: Handlers = {}, httpVersion = "1.1") {
  const { adapter, ...seen } = echoAdapter(handlers);
  const server = httpVersion === "2" ? createHttp2Server(adapter) : createServer(adapter);
  return { ...seen, ...(await listen(server)) };
}
