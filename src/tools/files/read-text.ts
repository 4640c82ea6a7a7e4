// Reads text that a user gave to a command. What cannot be read is bad usage.
import {
  Decoder,
  maxTextBytes,
  readTextFile,
  tooLong,
} from "../../features/oauth/stores/text-file.js";
import { InputError } from "./input-error.js";

export function readText(file: string): string {
  return readTextFile(file, InputError);
}

/**
 * The text of a stream, as it arrives.
 *
 * @param isBounded it may be no longer than a file
 */
export async function* streamText(
  chunks: AsyncIterable<Uint8Array>,
  name: string,
  isBounded = false,
): AsyncGenerator<string> {
  const decoder = new Decoder(name, InputError);
  let size = 0;
  const counted = (text: string): string => {
    size += text.length;
    if (isBounded && size > maxTextBytes)
      throw new InputError(`${name}: cannot be read: ${tooLong}`);
    return text;
  };
  for await (const chunk of chunks) yield counted(decoder.next(chunk, false));
  yield counted(decoder.next(new Uint8Array(), true));
}
