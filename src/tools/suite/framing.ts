// The framing of the driver protocol: each message follows its length, as four big-endian bytes.

/** Bytes that cannot be the start of a frame. */
export class FramingError extends Error {}

export function frame(message: Uint8Array): Buffer {
  const length = Buffer.alloc(4);
  length.writeUInt32BE(message.length);
  return Buffer.concat([length, message]);
}

/** Shows the start of some bytes as text, for an error message. */
export function preview(bytes: Uint8Array): string {
  return JSON.stringify(Buffer.from(bytes.subarray(0, 120)).toString("utf8"));
}

/** Splits a byte stream into messages. */
export async function* readFrames(input: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let chunks: Buffer[] = [];
  let size = 0;
  let needed = 1;
  for await (const chunk of input) {
    chunks.push(chunk);
    size += chunk.length;
    if (size < needed) continue;
    let rest = Buffer.concat(chunks);
    for (;;) {
      // A message is shorter than 16 MiB, so stray text shows in the very first byte.
      if (rest[0]) throw new FramingError(preview(rest));
      needed = rest.length < 4 ? rest.length + 1 : 4 + rest.readUInt32BE();
      if (rest.length < needed) break;
      yield rest.subarray(4, needed);
      rest = rest.subarray(needed);
    }
    chunks = [rest];
    size = rest.length;
  }
}
