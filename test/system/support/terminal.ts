// A real terminal: a program runs in tmux, and a test types at it and reads its screen.
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { folderWith } from "../../support/folder.js";
import type { shell } from "../package/shell.js";

/** @param run gives the terminal its folder and its environment */
export async function openTerminal(run: ReturnType<typeof shell>, ...command: string[]) {
  const socket = join(folderWith(), "tmux");
  const tmux = (...args: string[]) => run("tmux", "-u", "-f", "/dev/null", "-S", socket, ...args);
  // tmux itself can miss a program's status. This shell shows it, and keeps the screen.
  const keeper = ["sh", "-c", 'trap : INT; "$@"; echo "ended with $?"; read _', "sh"];
  await tmux("new-session", "-d", "-x", "160", "-y", "200", "--", ...keeper, ...command);
  onTestFinished(async () => {
    await tmux("kill-server");
  });
  const ask = (format: string) => tmux("display-message", "-p", format);
  const patience = { timeout: 150_000, interval: 100 };
  const screen = () => tmux("capture-pane", "-p", "-J").then((text) => text.replace(/ +$/gm, ""));
  return {
    ask,
    screen,
    /** Types text, in which \t is Tab, \r is Enter and \x03 is Ctrl-C. */
    type: (text: string) =>
      tmux("send-keys", "-H", ...[...Buffer.from(text)].map((byte) => byte.toString(16))),
    shows: (text: string | RegExp) => expect.poll(screen, patience).toMatch(text),
    endsWith: (status: number) => expect.poll(screen, patience).toMatch(`ended with ${status}`),
  };
}
