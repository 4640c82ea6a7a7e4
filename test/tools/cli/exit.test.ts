// How the program ends, which only a process of its own can show.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileStore, userSession } from "protokeel/oauth";
import { expect, onTestFinished, test } from "vitest";
import { issue, json, startScripted } from "../../features/oauth/support/scripted.js";
import { folderWith, repoRoot } from "../../support/folder.js";
import { echoApi } from "./support/apis.js";

test("an interrupted call saves the refresh token that is on its way", async () => {
  const discovery = (seen) =>
    json({
      issuer: seen.url,
      authorization_endpoint: seen.url,
      token_endpoint: `${seen.url}/token`,
    })(seen);
  let refresh: unknown;
  const { url: issuer } = await startScripted(
    discovery,
    issue("spent", { refresh_token: "first", expires_in: 0.001 }),
    discovery,
    (seen) => {
      refresh = seen;
      child.kill("SIGINT");
    },
  );
  const home = folderWith({});
  const file = join(home, "tokens.json");
  const session = userSession({ issuer, clientId: "app", store: fileStore(file) });
  const { searchParams } = new URL(await session.startSignIn({ redirectUri: "app:/" }));
  await session.finishSignIn(`app:/?code=c&state=${searchParams.get("state")}`);

  const line = `call ${(await echoApi()).at} Read --issuer ${issuer} --client-id app`;
  const child = spawn(
    process.execPath,
    ["--import=tsx", "src/tools/cli/main.ts", ...line.split(" ")],
    {
      cwd: repoRoot,
      env: { ...process.env, PROTOKEEL_HOME: home },
      stdio: ["ignore", "ignore", "pipe"],
    },
  );
  onTestFinished(() => void child.kill());
  child.stderr.setEncoding("utf8").on("data", (text) => {
    if (text.includes("Waiting to save")) issue("good", { refresh_token: "second" })(refresh);
  });
  expect(await once(child, "exit")).toEqual([130, null]);
  expect(readFileSync(file, "utf8")).toContain('"refreshToken": "second"');
}, 90_000);
