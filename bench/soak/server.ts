// A gRPC server that fails in every way, by a seeded draw, and counts how often each write has run.
import {
  constants,
  createServer,
  type ServerHttp2Session,
  type ServerHttp2Stream,
} from "node:http2";
import type { Socket } from "node:net";
import { fromBinary } from "@bufbuild/protobuf";
import { NoteSchema } from "../../gen/protokeel/test/v1/test_pb.js";
import { seededRandom } from "../../test/support/random.js";
import { listen } from "../listen.js";

export interface Tally {
  runs: Uint8Array;
  faults: Record<string, number>;
}

const calls = Number(process.argv[2]);
const random = seededRandom(20_261_220);
const tally: Tally = { runs: new Uint8Array(calls), faults: {} };
const sockets = new Set<Socket>();
const leaving = new WeakSet<object>();
let epoch = 0;

/** Whether a fault strikes now, as it does once in so many requests. */
function strikes(name: string, oneIn: number): boolean {
  if (random() * oneIn >= 1) return false;
  tally.faults[name] = (tally.faults[name] ?? 0) + 1;
  return true;
}

const head = { ":status": 200, "content-type": "application/grpc" };

function serve(stream: ServerHttp2Stream, path: string, token: unknown, frame: Buffer): void {
  const session = stream.session as ServerHttp2Session | undefined;
  if (!session || stream.closed || leaving.has(session)) return;
  if (strikes("token expiry", 2000)) epoch++;
  if (token !== `Bearer token-${epoch}`) {
    stream.respond({ ...head, "grpc-status": 16 }, { endStream: true });
  } else if (strikes("refused stream", 300)) {
    stream.close(constants.NGHTTP2_REFUSED_STREAM);
  } else if ((stream.id ?? 0) > 1 && strikes("GOAWAY", 1500)) {
    // This stream is turned away, and so is each later one.
    leaving.add(session);
    session.goaway(constants.NGHTTP2_NO_ERROR, (stream.id ?? 0) - 2);
    session.close();
  } else {
    const { count: id } = fromBinary(NoteSchema, frame.subarray(5));
    if (path.endsWith("/Write")) tally.runs[id] = (tally.runs[id] ?? 0) + 1;
    reply(stream, frame);
  }
}

function reply(stream: ServerHttp2Stream, frame: Buffer): void {
  if (strikes("stream reset", 300)) {
    stream.close(constants.NGHTTP2_INTERNAL_ERROR);
  } else if (strikes("connection reset", 3000)) {
    for (const socket of sockets) socket.resetAndDestroy();
  } else {
    stream.on("wantTrailers", () => stream.sendTrailers({ "grpc-status": 0 }));
    stream.respond(head, { waitForTrailers: true });
    stream.end(frame);
  }
}

const server = createServer()
  .on("sessionError", () => {})
  .on("connection", (socket: Socket) => {
    sockets.add(socket.on("close", () => sockets.delete(socket)));
  })
  .on("stream", (stream, { ":path": path = "", authorization }) => {
    stream
      .on("error", () => {})
      .once("data", (frame: Buffer) => serve(stream, path, authorization, frame));
  });
process.on("message", (wanted) => process.send?.(wanted === "token" ? `token-${epoch}` : tally));
process.on("disconnect", () => process.exit());
process.send?.(await listen(server));
