// Reads the body of a good reply. It succeeds only if that is known to be whole (E5).
import type { DescMessage, Message } from "@bufbuild/protobuf";
import { Code, ConnectError } from "@connectrpc/connect";
import type { Compression } from "@connectrpc/connect/protocol";
import { protocolFailure, tooLarge } from "../../core/errors/classify.js";
import { cutShort, endUnknown } from "../../core/errors/network-failure.js";
import type { Codec } from "./codec.js";
import { type Frame, FrameReader, frameLimit } from "./frames.js";
import { type HttpReply, readUpTo } from "./http.js";
import { type Protocol, requireOk } from "./protocols.js";

/** What reading a reply depends on. */
export interface Reading {
  protocol: Protocol;
  codec: Codec;
  compressions: readonly Compression[];
  readMaxBytes: number;
}

/** Reads a body that is one message and nothing else. */
export async function readBare(
  reply: HttpReply,
  schema: DescMessage,
  { codec, readMaxBytes }: Reading,
): Promise<Message> {
  const bytes = await readUpTo(reply, readMaxBytes);
  if (bytes.length > readMaxBytes) throw tooLarge(readMaxBytes);
  if (!reply.endsByClosing) return codec.decode(schema, bytes);
  // JSON shows its own end. A binary message that is cut between two fields is still a message.
  if (codec.isBinary) throw endUnknown();
  try {
    return codec.decode(schema, bytes);
  } catch (cause) {
    throw cutShort(cause);
  }
}

/** Reads a body of envelopes, and fills `trailer` once it has the status OK. */
export async function* readEnvelopes(
  reply: HttpReply,
  schema: DescMessage,
  trailer: Headers,
  { protocol, codec, compressions, readMaxBytes }: Reading,
): AsyncGenerator<Message, void> {
  const { header } = reply;
  const { end } = protocol;
  const frames = new FrameReader(readMaxBytes, end?.flag);
  const encoding = header.get(protocol.encodingHeader);
  const open = (frame: Frame) => openFrame(frame, encoding, compressions, readMaxBytes);
  const finish = (fields: Headers): void => {
    for (const [name, value] of fields) trailer.set(name, value);
  };
  let hasBody = false;

  for (let chunk = await reply.read(); chunk; chunk = await reply.read()) {
    hasBody ||= chunk.length > 0;
    frames.push(chunk);
    for (let frame = frames.read(); frame; frame = frames.read()) {
      if (end && frame.isEnd) {
        // The reply is whole, so a break from here on takes nothing away.
        const rest = readUpTo(reply, 0).catch(() => []);
        try {
          finish(end.read(frame.isCompressed ? await open(frame) : frame.data, header));
        } catch (failure) {
          await waitBriefly(rest);
          throw failure;
        }
        if (frames.size > 0 || (await rest).length > 0)
          throw protocolFailure("something follows its end");
        return;
      }
      yield codec.decode(schema, await open(frame));
    }
  }

  if (!end && reply.trailer.has("grpc-status")) {
    finish(requireOk(reply.trailer, header));
  } else {
    // gRPC lets a reply with no body put its status in its head. Connect does not.
    if (hasBody || protocol.hasBareUnary) throw cutShort();
    finish(requireOk(header));
  }
  if (frames.size > 0) throw cutShort();
}

const drainWaitMs = 1000;

/** A body that has been read to its end leaves its connection fit for another call. That is worth a short wait. */
function waitBriefly(rest: Promise<unknown>): Promise<unknown> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, drainWaitMs);
    rest.then(resolve).then(() => clearTimeout(timer));
  });
}

/** Reads the one message of a body of envelopes, and the status after it. */
export async function readOne(messages: AsyncIterator<Message, void>): Promise<Message> {
  const first = await messages.next();
  if (first.done || !(await messages.next()).done) throw protocolFailure("not one message");
  return first.value;
}

/** Whether messages may come under an encoding. A server may name one that it then does not use. */
export function isKnownEncoding(encoding: string | null | undefined): boolean {
  return !encoding || /^(identity|gzip|br)$/i.test(encoding);
}

/** An envelope's content, decompressed. */
export async function openFrame(
  { data, isCompressed, isEnd }: Frame,
  encoding: string | null | undefined,
  compressions: readonly Compression[],
  readMaxBytes: number,
): Promise<Uint8Array> {
  if (!isCompressed && isKnownEncoding(encoding)) return data;
  const compression = compressions.find(({ name }) => name === encoding?.toLowerCase());
  if (!compression) {
    const isNamed = encoding && encoding.toLowerCase() !== "identity";
    throw protocolFailure(
      isNamed
        ? `its encoding "${encoding}" was not asked for`
        : "a message is compressed, and no encoding is named",
    );
  }
  const maxBytes = frameLimit(readMaxBytes, isEnd);
  try {
    return await compression.decompress(data, maxBytes);
  } catch (cause) {
    if (ConnectError.from(cause).code === Code.ResourceExhausted) throw tooLarge(maxBytes);
    throw protocolFailure("a message cannot be decompressed", { cause });
  }
}
