// Serves any API on one loopback port, in Connect, gRPC, gRPC-Web and REST.
import { create } from "@bufbuild/protobuf";
import { StatusSchema } from "../../../gen/protokeel/conformance/v1/case_pb.js";
import { Protocol } from "../../../gen/protokeel/conformance/v1/driver_pb.js";
import { Code } from "../../../gen/protokeel/v1/options_pb.js";
import { messageOf } from "../../core/errors/failure.js";
import { InputError } from "../files/input-error.js";
import { escapeControls } from "../files/terminal-text.js";
import type { Inputs } from "../schema/source-location.js";
import { grpcTrailers } from "../scripted-server/encode.js";
import type { Exchange } from "../scripted-server/exchange.js";
import type { Request } from "../scripted-server/listener.js";
import { MockApi } from "./api.js";
import { Refusal } from "./call.js";
import { Conversation, type Stage } from "./conversation.js";
import { corsHeaders, gate, preflightHeaders } from "./cors.js";
import { Faults } from "./faults.js";
import { readFixtures } from "./fixtures.js";
import { listen } from "./listener.js";
import { Replies } from "./replies.js";
import { Router } from "./router.js";
import { framedVariant } from "./rpc-call.js";

export interface MockOptions {
  /** @default a free one */
  port?: number;
  /** Decides the invented values. @default 1 */
  seed?: number;
  /** A file of the user's own replies. */
  fixtures?: string;
  /** A file of conformance cases. */
  faults?: string;
  /** The names of those to play. @default all */
  cases?: readonly string[];
  /** Origins whose pages may call, besides those of this machine. */
  allowOrigins?: readonly string[];
  /** Gets a line for each call. It has no control characters. */
  log?(line: string): void;
  /** Hears of a file that looks empty or cut short. @default console.warn */
  warn?(line: string): void;
}

export interface Mock {
  url: string;
  /** Ends the calls that are open, and frees the port. */
  close(): Promise<void>;
}

const maxLogLine = 1000;

/** Throws an InputError for a mistake in an option or a file, before it listens. */
export async function startMock(inputs: Inputs, options: MockOptions = {}): Promise<Mock> {
  const { port = 0, seed = 1, fixtures, faults, cases = [], allowOrigins = [] } = options;
  const { warn = console.warn } = options;
  if (faults === undefined && cases.length > 0) throw new InputError("--case needs --faults");
  const log = (line: string): void => options.log?.(escapeControls(line.slice(0, maxLogLine)));
  const objection = gate(allowOrigins);
  const api = new MockApi(inputs);
  const router = new Router(api);
  const stage: Stage = {
    types: api.types,
    replies: new Replies(
      api,
      seed,
      fixtures === undefined ? undefined : readFixtures(fixtures, api, warn),
    ),
    faults: faults === undefined ? undefined : new Faults(faults, cases, api, warn),
    log,
  };
  for (const problem of router.problems) log(`not served over REST: ${problem}`);

  async function serve(request: Request, exchange: Exchange): Promise<void> {
    const headers = Object.fromEntries(
      Object.entries(request.headers).map(([name, value]) => [name, `${value}`]),
    );
    // No browser speaks HTTP/2 without TLS.
    const why = exchange.stream ? undefined : objection(headers);
    try {
      if (why) throw new Refusal(403, why);
      if (request.method === "OPTIONS" && headers["access-control-request-method"]) {
        exchange.start(204, preflightHeaders(headers));
        return exchange.end();
      }
      await new Conversation(stage, router.route(request), headers, exchange).run();
    } catch (error) {
      log(
        `${request.method} ${request.url?.replace(/\?.*/, "").slice(0, 200)}: ${messageOf(error)}`,
      );
      if (error instanceof Refusal)
        refuse(request, exchange, error, why ? undefined : headers.origin);
      else exchange.socket.destroy();
    } finally {
      // A client may not read the answer until it has sent all of its request.
      request.resume();
    }
  }
  return listen(port, serve, log);
}

function refuse(request: Request, exchange: Exchange, refusal: Refusal, origin?: string): void {
  const { httpStatus, message } = refusal;
  const headers = { ...corsHeaders(origin), ...refusal.headers };
  const code = httpStatus === 403 ? Code.PERMISSION_DENIED : Code.UNIMPLEMENTED;
  const { protocol = Protocol.CONNECT } = framedVariant(request) ?? {};
  if (protocol === Protocol.CONNECT) {
    exchange.start(httpStatus, { ...headers, "content-type": "application/json" });
    exchange.end(Buffer.from(`${JSON.stringify({ code: Code[code].toLowerCase(), message })}\n`));
  } else {
    const status = grpcTrailers(create(StatusSchema, { code, message }));
    exchange.endWithHeaders({
      ...headers,
      "content-type": `${request.headers["content-type"]}`,
      ...status,
    });
  }
}
