/** Reads a body's chunks, or gives `undefined` as soon as they pass the limit. */
export async function readAll(
  read: () => Promise<{ done?: boolean; value?: Uint8Array }>,
  maxBytes: number,
): Promise<Uint8Array<ArrayBuffer>[] | undefined> {
  const chunks = [];
  let size = 0;
  for (let { value } = await read(); value; { value } = await read()) {
    size += value.length;
    if (size > maxBytes) return undefined;
    chunks.push(value as Uint8Array<ArrayBuffer>);
  }
  return chunks;
}
