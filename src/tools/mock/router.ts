// Finds the method and the protocol of an HTTP request.
import type { Message } from "@bufbuild/protobuf";
import { Code, ConnectError } from "@connectrpc/connect";
import { Codec, Protocol } from "../../../gen/protokeel/conformance/v1/driver_pb.js";
import { methodName } from "../../core/policy/resolve.js";
import { didYouMean } from "../files/nearest.js";
import type { Request } from "../scripted-server/listener.js";
import { type RestCall, TranscodeError, Transcoder } from "../scripted-server/transcode.js";
import type { MockApi, MockMethod } from "./api.js";
import { readWhole } from "./body.js";
import { type Call, Refusal } from "./call.js";
import { reflectionMethods } from "./reflection.js";
import { framedVariant, httpVersionOf, rpcCall } from "./rpc-call.js";

export class Router {
  readonly #api: MockApi;
  readonly #methods: ReadonlyMap<string, MockMethod>;
  readonly #transcoder: Transcoder;

  constructor(api: MockApi) {
    const reflection = reflectionMethods.map(
      (desc) => [methodName(desc), { desc, fullName: methodName(desc) }] as const,
    );
    this.#api = api;
    this.#methods = new Map([...api.methods, ...reflection]);
    this.#transcoder = new Transcoder(api.descs, api.types);
  }

  /** What is wrong with each HTTP rule that cannot be served. */
  get problems(): readonly string[] {
    return this.#transcoder.problems;
  }

  /** Throws a Refusal if the request is no call. */
  route(request: Request): Call {
    const { method: verb = "", url: target = "" } = request;
    const name = target.slice(1).replace(/\?.*/, "");
    const method = this.#methods.get(name);
    // An HTTP rule may have the very path of an RPC, so the headers decide.
    const type = request.headers["content-type"] ?? "";
    const isRpc =
      framedVariant(request) ||
      (method && (request.headers["connect-protocol-version"] || type === "application/proto"));
    const rest = isRpc ? undefined : this.#transcoder.match(verb, target);
    if (rest) return this.#restCall(request, rest);
    if (method) return rpcCall(request, method, this.#api.types);
    const verbs = isRpc ? [] : this.#transcoder.verbsFor(target);
    if (verbs.length > 0)
      throw new Refusal(405, `this path takes ${verbs.join(" or ")}`, { allow: verbs.join(", ") });
    throw new Refusal(404, `no method has this path${didYouMean(name, this.#api.methods.keys())}`);
  }

  #restCall(request: Request, rest: RestCall): Call {
    async function* requests(): AsyncGenerator<Message> {
      const body = await readWhole(request, request.headers["content-encoding"]);
      try {
        yield rest.request(body, request.headers["content-type"]);
      } catch (error) {
        throw error instanceof TranscodeError
          ? new ConnectError(error.message, Code.InvalidArgument)
          : error;
      }
    }
    return {
      method: this.#methods.get(methodName(rest.method)) as MockMethod,
      variant: { protocol: Protocol.REST, codec: Codec.JSON, httpVersion: httpVersionOf(request) },
      rest,
      requests,
    };
  }
}
