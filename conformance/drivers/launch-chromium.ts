import { type Browser, chromium } from "playwright-core";
import { findProgram } from "../../scripts/find-program.js";

/** Starts the system's Chromium, headless, with a new profile and no traffic of its own. */
export function launchChromium(moreArgs: string[] = []): Promise<Browser> {
  return chromium.launch({
    executablePath: findProgram("chromium"),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      ...moreArgs,
    ],
  });
}
