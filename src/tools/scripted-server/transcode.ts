// The server's side of google.api.http. It shares no code with src/transports/rest, so each checks the other.
import type { DescMethod, Message, Registry } from "@bufbuild/protobuf";
import { buildRequest } from "./transcode/request.js";
import { type Payload, toPayload } from "./transcode/response.js";
import { byPrecedence, capture, type Route, routesOf } from "./transcode/route.js";

export { TranscodeError } from "./transcode/request.js";
export {
  errorPayload,
  httpStatusOf,
  type Payload,
  type RestStatus,
  StreamWriter,
} from "./transcode/response.js";

/** An HTTP request that has found its method. */
export interface RestCall {
  method: DescMethod;
  /** The binding that took it, such as "GET /v1/{name=orders/*}". */
  binding: string;
  /** Builds the request from the path, the query and this body. Throws a `TranscodeError`. */
  request(body: Uint8Array, contentType?: string): Message;
  /** A response as the body of a unary reply, or as an item for a `StreamWriter`. */
  payload(response: Message): Payload;
}

/** Routes HTTP requests to methods by their `google.api.http` rules. */
export class Transcoder {
  /** Says of each binding that cannot be served what is wrong with it. */
  readonly problems: string[] = [];
  readonly #routes: Route[];
  readonly #registry: Registry | undefined;

  /** @param registry the types that a `google.protobuf.Any` may hold */
  constructor(methods: readonly DescMethod[], registry?: Registry) {
    this.#registry = registry;
    this.#routes = methods
      .flatMap((method) => routesOf(method, (problem) => this.problems.push(problem)))
      .sort(byPrecedence);
  }

  /** @param target the path and query as they were sent, with their escapes */
  match(verb: string, target: string): RestCall | undefined {
    const [path, query] = cut(target);
    const registry = this.#registry;
    for (const route of this.#routes) {
      const variables = [verb, "*"].includes(route.verb) && capture(route, path);
      if (!variables) continue;
      return {
        method: route.method,
        binding: route.text,
        request: (body, contentType = "") =>
          buildRequest(route, { variables, query, body, contentType }, registry),
        payload: (response) => toPayload(route, response, registry),
      };
    }
    return undefined;
  }

  /** The verbs that would match, which tells a 405 from a 404. */
  verbsFor(target: string): string[] {
    const routes = this.#routes.filter((route) => capture(route, cut(target)[0]));
    return [...new Set(routes.map(({ verb }) => verb))];
  }
}

function cut(target: string): [path: string, query: string] {
  const [path = "", ...rest] = target.split("?");
  return [path, rest.join("?")];
}
