// A process that shares a token file with others: child.ts JOB FILE [ARGUMENTS AS JSON]
import { once } from "node:events";
import { fileStore, userSession } from "../../../../src/features/oauth/index.js";

const [job, file, json = "{}"] = process.argv.slice(2);
const { options, scopes, rounds } = JSON.parse(json);
const store = fileStore(file);

const jobs = {
  async refresh() {
    const session = userSession({ ...options, store });
    const request = { scopes, signal: new AbortController().signal, onRefresh() {} };
    for (let i = 0; i < rounds; i++) {
      await session.onRejected(new Headers(await session.getHeaders(request)), request);
    }
  },
  async count() {
    for (let i = 0; i < rounds; i++) {
      await store.lock("counter", async () => {
        const { count = 0 } = (await store.get("counter")) ?? {};
        await store.set("counter", { count: count + 1, padding: "x".repeat(200_000) });
      });
    }
  },
  hold: () =>
    store.lock("counter", async () => {
      process.send("holding");
      await once(process, "message");
    }),
};

process.send("ready");
await once(process, "message");
await jobs[job]();
process.disconnect();
