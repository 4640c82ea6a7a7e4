// A seeded fuzz of the frame reader, against a reading of the whole body at once.
import fc from "fast-check";
import { expect, test } from "vitest";
import { toFrame } from "../../../src/transports/grpc/to-frame.js";
import { FrameReader } from "../../../src/transports/protocol/frames.js";

const settings = { seed: 20_261_220, numRuns: 2000 };
const maxBytes = 300;

function readWhole(body: Buffer) {
  const frames = [];
  let at = 0;
  while (body.length - at >= 5) {
    const length = body.readUInt32BE(at + 1);
    if (body[at] > 1) return { frames, fault: "protocol" };
    if (length > maxBytes) return { frames, fault: "exhausted" };
    if (at + 5 + length > body.length) break;
    frames.push([body[at] === 1, body.toString("hex", at + 5, at + 5 + length)]);
    at += 5 + length;
  }
  return { frames, left: body.length - at };
}

/** Pushes chunks of these sizes in turn, and after each makes at most that many reads. */
function readInPieces(body: Buffer, steps: [size: number, reads: number][]) {
  const reader = new FrameReader(maxBytes);
  const frames = [];
  const read = (most: number) => {
    for (let frame = most > 0 && reader.read(), n = 1; frame; frame = n++ < most && reader.read())
      frames.push(frame);
  };
  const shown = () =>
    frames.map(({ isCompressed, data }) => [isCompressed, Buffer.from(data).toString("hex")]);
  // As from a socket: the chunks are views of one buffer, which is used again afterwards.
  const socket = Buffer.concat([Buffer.from("junk"), body]);
  try {
    for (let at = 0, i = 0; at < body.length; i++) {
      const [size, reads] = steps[i % (steps.length + 1)] ?? [1, 0];
      reader.push(socket.subarray(4 + at, 4 + at + size));
      at += size;
      read(reads);
    }
    read(Infinity);
    socket.fill(0);
    return { frames: shown(), left: reader.size };
  } catch (error) {
    return { frames: shown(), fault: error.kind };
  }
}

const steps = fc.array(fc.tuple(fc.oneof(fc.nat(7), fc.nat(900)), fc.nat(3)), { minLength: 1 });
const messages = fc.array(
  fc.tuple(fc.uint8Array({ maxLength: maxBytes, size: "max" }), fc.boolean()),
);
const bodyOf = (list) =>
  Buffer.concat(list.map(([data, isCompressed]) => toFrame(data, isCompressed)));

test("messages come out as they went in, however the chunks fall", () => {
  const property = fc.property(messages, steps, (list, cuts) => {
    const frames = list.map(([data, isCompressed]) => [
      isCompressed,
      Buffer.from(data).toString("hex"),
    ]);
    expect(readInPieces(bodyOf(list), cuts)).toEqual({ frames, left: 0 });
  });
  fc.assert(property, settings);
});

test("a damaged body gives the frames before the damage, and then the same end as when read whole", () => {
  const ends = new Set();
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(4), fc.oneof(fc.nat(2), fc.nat(255))), {
    maxLength: 3,
  });
  const property = fc.property(messages, damage, fc.nat(6), steps, (list, changes, lost, cuts) => {
    const frames = list.map((one) => bodyOf([one]));
    for (const [which, at, byte] of frames.length > 0 ? changes : [])
      frames[which % frames.length][at] = byte;
    const whole = Buffer.concat(frames);
    const body = whole.subarray(0, Math.max(0, whole.length - lost));
    const expected = readWhole(body);
    ends.add(expected.fault ?? (expected.left ? "cut" : "clean"));
    expect(readInPieces(body, cuts)).toEqual(expected);
  });
  fc.assert(property, settings);
  expect([...ends].sort()).toEqual(["clean", "cut", "exhausted", "protocol"]);
});

test("a message over the limit is refused at its prefix, and one at the limit is not", () => {
  const prefixOf = (length: number) => toFrame(new Uint8Array(length)).subarray(0, 5);
  expect(readInPieces(prefixOf(maxBytes), [[5, 1]])).toEqual({ frames: [], left: 5 });
  expect(readInPieces(prefixOf(maxBytes + 1), [[5, 1]])).toEqual({
    frames: [],
    fault: "exhausted",
  });
});
