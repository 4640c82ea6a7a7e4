import { constants, type ServerHttp2Stream } from "node:http2";
import { addAbortSignal } from "node:stream";
import { Fault, type Reply } from "../../../gen/protokeel/conformance/v1/case_pb.js";
import type { Responder } from "./reply.js";

/** Long enough for what was written to leave before the connection goes. */
export const flushMs = 20;

type Act = (responder: Responder) => void | Promise<void>;

/** The server is about to break the exchange off, so its end is not the client's doing. */
function breakOff({ exchange }: Responder): Responder["exchange"] {
  exchange.endedByServer = true;
  return exchange;
}

const close: Act = (responder) => void breakOff(responder).socket.end();

/** Destroying a stream resets it, with a code that Node chooses by the error. */
const destroyers: Partial<Record<number, (stream: ServerHttp2Stream) => void>> = {
  [constants.NGHTTP2_NO_ERROR]: (stream) => stream.destroy(),
  [constants.NGHTTP2_CANCEL]: (stream) => addAbortSignal(AbortSignal.abort(), stream),
  [constants.NGHTTP2_INTERNAL_ERROR]: (stream) => stream.destroy(new Error("scripted")),
};

const resetStream =
  (code: number): Act =>
  (responder) => {
    const stream = breakOff(responder).stream as ServerHttp2Stream;
    // After headers, `close` would first end the body in the ordinary way.
    const destroy = stream.headersSent && destroyers[code];
    if (destroy) destroy(stream);
    else stream.close(code);
  };

const cutShort: Act = async (responder) => {
  // The field `text` with "cut", in binary: a whole message for a client that misses the cut.
  const part = Buffer.from("\n\x03cut");
  responder.start(responder.isBare ? { "content-length": "100" } : {});
  await responder.send(responder.isBare ? part : responder.announce(100, part));
  await responder.pause(flushMs);
  close(responder);
};

function goaway(responder: Responder, idOffset: number): void {
  const { id = 0, session } = breakOff(responder).stream as ServerHttp2Stream;
  // Node cannot send a last id of 0, which a connection's first stream would need.
  if (id + idOffset < 1) resetStream(constants.NGHTTP2_REFUSED_STREAM)(responder);
  session?.goaway(constants.NGHTTP2_NO_ERROR, Math.max(1, id + idOffset));
}

/** What each fault does. case.proto describes them. */
export const faults: Record<Exclude<Fault, Fault.UNSPECIFIED>, Act> = {
  [Fault.HANG]() {},
  [Fault.RESET]: (responder) => void breakOff(responder).socket.resetAndDestroy(),
  [Fault.CLOSE]: close,
  [Fault.CUT_SHORT]: cutShort,
  [Fault.NO_STATUS](responder) {
    if (responder.isBare) return cutShort(responder);
    responder.start();
    responder.exchange.end();
  },
  async [Fault.GARBAGE](responder) {
    await responder.send(responder.wrap(Buffer.from([0xff])));
    responder.finish();
  },
  [Fault.OVERSIZE]: (responder) => responder.send(responder.announce(2 ** 24 + 1)),
  async [Fault.FLOOD](responder) {
    const next = (): Uint8Array => responder.encode({ text: "flood", paddingBytes: 2 ** 18 });
    // In a JSON array, the first item is unlike the others.
    await responder.send(next());
    await responder.flood(next());
  },
  [Fault.REFUSED_STREAM]: resetStream(constants.NGHTTP2_REFUSED_STREAM),
  [Fault.RST_INTERNAL_ERROR]: resetStream(constants.NGHTTP2_INTERNAL_ERROR),
  [Fault.RST_CANCEL]: resetStream(constants.NGHTTP2_CANCEL),
  [Fault.RST_NO_ERROR]: resetStream(constants.NGHTTP2_NO_ERROR),
  async [Fault.REFUSED_TOO_LATE](responder) {
    responder.start();
    await responder.pause(flushMs);
    resetStream(constants.NGHTTP2_REFUSED_STREAM)(responder);
  },
  [Fault.GOAWAY_UNPROCESSED]: (responder) => goaway(responder, -2),
  async [Fault.GOAWAY_PROCESSED](responder) {
    goaway(responder, 0);
    await responder.pause(flushMs);
    close(responder);
  },
};

/** The fault that a reply ends with, if any. */
export function faultOf(reply?: Reply): Fault {
  if (reply?.end.case === "raw") return reply.end.value.fault;
  return reply?.end.case === "fault" ? reply.end.value : Fault.UNSPECIFIED;
}

export function needsHttp2(fault: Fault): boolean {
  return fault >= Fault.REFUSED_STREAM && fault <= Fault.REFUSED_TOO_LATE;
}
