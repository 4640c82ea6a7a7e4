import { randomUUID } from "node:crypto";
import { open, readdir, rename, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";

const draftSuffix = /^\.[\da-f-]{36}\.tmp$/;

/**
 * Replaces a file with one of mode 0600. A reader, or a crash, finds the old text or the new and
 * nothing in between. The caller must hold the file's lock.
 */
export async function writePrivately(file: string, text: string): Promise<void> {
  const draft = `${file}.${randomUUID()}.tmp`;
  try {
    const handle = await open(draft, "wx", 0o600);
    try {
      await handle.writeFile(text);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(draft, file);
  } finally {
    await removeDrafts(file).catch(() => {});
  }
}

/** Drafts hold secrets, so those of a writer that crashed go too. */
async function removeDrafts(file: string): Promise<void> {
  const prefix = basename(file);
  for (const name of await readdir(dirname(file))) {
    const isDraft = name.startsWith(prefix) && draftSuffix.test(name.slice(prefix.length));
    if (isDraft) await rm(join(dirname(file), name));
  }
}
