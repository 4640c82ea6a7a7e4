import { readlink, realpath } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { refuse } from "../../../core/base/check.js";
import { isRecord, propertyOf, recordOf } from "../../../core/base/guards.js";
import { messageOf } from "../../../core/errors/failure.js";
import { OAuthError } from "../oauth-error.js";
import { someText } from "../options.js";
import { lockFolder } from "./file-lock.js";
import { fileProblem } from "./file-problem.js";
import { readTextFile } from "./text-file.js";
import type { TokenStore } from "./token-store.js";
import { takingTurns } from "./turns.js";
import { writePrivately } from "./write-privately.js";

const format = "protokeel-tokens";
const version = 1;

interface TokenFile {
  format: string;
  version: number;
  entries: Record<string, unknown>;
}

/**
 * Keeps tokens in a JSON file that only its owner can read, and makes its folder if need be.
 * Processes take turns to refresh, by a lock beside the file. One file can serve many servers and
 * clients. Node only.
 *
 * @example
 * const store = fileStore(join(homedir(), ".config", "orders", "tokens.json"));
 */
export function fileStore(path: string): TokenStore {
  someText(path, "path");
  if (/^~[/\\]/.test(path)) refuse("path", "free of ~, which only a shell expands", `"${path}"`);
  const file = resolve(path);
  const inTurn = takingTurns();
  return {
    async get(key) {
      const { entries } = readTokenFile(file);
      // The session checks the value, as it does that of any store.
      return Object.hasOwn(entries, key) ? (entries[key] as object) : undefined;
    },
    async set(key, value) {
      const old = readTokenFile(file);
      const text = JSON.stringify({ ...old, entries: { ...old.entries, [key]: value } }, null, 2);
      await writePrivately(await target(file), `${text}\n`).catch((error) => {
        throw storeFailed(fileProblem(file, "cannot be written", error));
      });
    },
    // A write replaces the whole file, so all keys share one lock.
    lock: (_key, work) =>
      inTurn(file, async () => {
        const release = await lockFolder(`${await target(file)}.lock`).catch((error) => {
          throw storeFailed(fileProblem(file, "cannot be locked", error));
        });
        try {
          return await work();
        } finally {
          await release();
        }
      }),
  };
}

/** Follows a link, even to a file not yet made, so that it survives and all names share one lock. */
async function target(file: string): Promise<string> {
  try {
    return await realpath(file);
  } catch {
    const link = await readlink(file).catch(() => undefined);
    return link ? resolve(await realpath(dirname(file)), link) : file;
  }
}

function readTokenFile(file: string): TokenFile {
  let text = "";
  try {
    text = readTextFile(file);
  } catch (error) {
    const isMissing = propertyOf(propertyOf(error, "cause"), "code") === "ENOENT";
    if (!isMissing) throw storeFailed(messageOf(error));
  }
  if (!text.trim()) return { format, version, entries: {} };

  let json: Record<string, unknown> = {};
  try {
    json = recordOf(JSON.parse(text));
  } catch {
    // Refused below: the parser's error would quote the tokens.
  }
  if (json.format === format && typeof json.version === "number" && json.version > version) {
    throw storeFailed(
      `${file}: has format version ${json.version}, and this protokeel reads only ${version}; upgrade, or use another file`,
    );
  }
  if (isTokenFile(json)) return json;
  throw storeFailed(`${file}: is damaged, or is not a token file; move it away and sign in again`);
}

function isTokenFile(json: unknown): json is TokenFile {
  return (
    isRecord(json) && json.format === format && json.version === version && isRecord(json.entries)
  );
}

function storeFailed(problem: string): OAuthError {
  return new OAuthError(`the token file ${problem}`, { code: "store_failed" });
}
