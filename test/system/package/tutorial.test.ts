// Follows docs/tutorial.md from top to bottom in an empty folder, with the packed package.
//
//   a `sh` block        is run; the one that starts the mock is left running
//   a `console` block   is a command after "$ ", and then exactly what it must print
//   any other block     is a file, whose path is in a comment on its first line
//
// Only the tarball's path and the mock's port differ from what a reader types.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { expect, inject, onTestFinished, test } from "vitest";
import { pages, type Sample } from "../../repo/docs/pages.js";
import { folderWith, writeFiles } from "../../support/folder.js";
import { shell, userEnvironment } from "./shell.js";

const onThePage = {
  tarball: "/path/to/protokeel-0.1.0.tgz",
  portFlag: "--port 8080",
  url: "http://127.0.0.1:8080",
};

/** Runs commands as one shell would, and gives the folder that they leave it in. */
async function runCommands(commands: string, cwd: string): Promise<string> {
  const printed = await shell(cwd)("sh", "-e", "-c", `${commands}\necho\npwd`);
  return printed.split("\n").at(-1);
}

/** Starts the mock, which runs until the test ends, and gives the URL that it prints. */
async function startMock(command: string, cwd: string): Promise<string> {
  // In a process group of its own, so that one signal ends the shell, npx and the mock.
  const mock = spawn("sh", ["-c", command], { cwd, env: userEnvironment(), detached: true });
  const closed = once(mock, "close");
  let log = "";
  mock.stderr.on("data", (chunk) => (log += chunk));
  for await (const url of createInterface(mock.stdout)) {
    onTestFinished(async () => {
      process.kill(-mock.pid, "SIGKILL");
      await closed;
    });
    mock.stdout.resume();
    return url;
  }
  await closed;
  throw new Error(`the mock did not start:\n${log}`);
}

function pathOf({ page, line, code }: Sample): string {
  const [, path] = /^(?:\/\/|#) (\S+)\n/.exec(code) ?? [];
  if (!path) throw new Error(`${page}:${line}: a file must start with a comment that is its path`);
  return path;
}

test("the tutorial's commands and files give the outputs that it shows", {
  // The installs wait on a registry, and CI runs this at low priority.
  timeout: 900_000,
}, async () => {
  const { samples } = pages.find(({ path }) => path === "docs/tutorial.md");
  expect(samples.map(({ language }) => language)).toContain("console");
  let cwd = folderWith();
  let mockUrl: string | undefined;

  for (const sample of samples) {
    const place = `${sample.page}:${sample.line}`;
    const code = sample.code
      .replaceAll(onThePage.tarball, () => `'${inject("release").tarball}'`)
      .replaceAll(onThePage.url, () => mockUrl ?? expect.fail(`${place}: no mock is running yet`));

    if (sample.language === "console") {
      const [prompt, ...shown] = code.trimEnd().split("\n");
      const printed = await shell(cwd)("sh", "-c", prompt.replace(/^\$ /, ""));
      expect(printed, `${place}: ${prompt}`).toBe(shown.join("\n"));
    } else if (sample.language !== "sh") {
      writeFiles(cwd, { [pathOf(sample)]: code });
    } else if (code.includes("protokeel mock")) {
      // Without the flag, the mock takes a free port.
      expect(code, place).toContain(onThePage.portFlag);
      mockUrl = await startMock(code.replace(onThePage.portFlag, ""), cwd);
    } else {
      cwd = await runCommands(code, cwd);
    }
  }
});
