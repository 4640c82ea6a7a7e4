import { setTimeout as sleep } from "node:timers/promises";
import { resumable, settle } from "protokeel";
import { expect, onTestFinished, test } from "vitest";
import { bytes, etcdClient, text } from "./support/etcd-client.js";
import { startEtcd } from "./support/etcd-cluster.js";

const writes = 10_000;
const kills = 6;
const everyKey = { key: bytes("key/"), rangeEnd: bytes("key0") };
const change = ({ key, modRevision, version }) => `${text(key)} @${modRevision} v${version}`;

/** Runs loops until the test ends. The failure of one is thrown by the next `until`. */
function background() {
  const failures = [];
  let ended = false;
  onTestFinished(() => {
    ended = true;
  });
  return {
    repeat(copies, step) {
      const loop = async () => {
        while (!ended) await step();
      };
      for (let i = 0; i < copies; i++) loop().catch((error) => failures.push(error));
    },
    async until(condition) {
      while (failures.length === 0 && !ended && !condition()) await sleep(5);
      if (failures.length > 0) throw failures[0];
    },
  };
}

/**
 * Creates a key exactly once, and gives the errors on the way. A write that failed may have been
 * applied, or may be yet, so each try is conditional on the key's absence.
 */
async function createOnce(etcd, name) {
  const key = bytes(name);
  const errors = [];
  for (;;) {
    const { data, error } = await settle(
      etcd.kv.txn({
        // With no other field set, this says "the key's version equals 0".
        compare: [{ key }],
        success: [{ request: { case: "requestPut", value: { key } } }],
      }),
    );
    if (data) return { errors, wasThere: !data.succeeded };
    if (!error.outcomeUnknown) throw error;
    errors.push(error);
  }
}

test(`a watch misses and repeats none of ${writes} writes, and no read fails, while nodes die and tokens expire`, {
  timeout: 900_000,
}, async ({ annotate }) => {
  const nodes = await startEtcd({ size: 3, tokenTtlSeconds: 7, jwt: true });
  const retries = [];
  const retried = (method, kind) => retries.filter((retry) => retry === `${method} ${kind}`).length;
  const etcd = etcdClient({
    baseUrl: nodes.map(({ url }) => url),
    onEvent: ({ type, method, error }) =>
      type === "retry" && retries.push(`${method.split("/")[1]} ${error.kind}`),
  });
  const { repeat, until } = background();

  const firstRevision = (await etcd.kv.range(everyKey)).header.revision + 1n;
  const delivered = [];
  let rejectedWatches = 0;
  const replies = resumable(etcd.watch, {
    // The readers would renew a shared token before the watch could present it expired.
    auth: etcd.newCredentials(),
    request(last) {
      const startRevision = last ? last.events.at(-1).kv.modRevision + 1n : firstRevision;
      return { requestUnion: { case: "createRequest", value: { ...everyKey, startRevision } } };
    },
    onMessage({ canceled, cancelReason, events }) {
      if (!canceled) return events.length > 0 ? "deliver" : "skip";
      expect(cancelReason).toMatch(/permission denied|invalid auth token/);
      rejectedWatches++;
      return "reauthenticate";
    },
  })[Symbol.asyncIterator]();
  repeat(1, async () => delivered.push(...(await replies.next()).value.events.map(({ kv }) => kv)));

  const written = [];
  let [begun, allowed] = [0, 0];
  repeat(16, async () => {
    if (begun >= allowed) return sleep(20);
    const key = `key/${begun++}`;
    written.push({ key, ...(await createOnce(etcd, key)) });
  });

  let reads = 0;
  repeat(2, async () => {
    const latest = written.at(-1);
    expect((await etcd.get(latest?.key ?? "absent")).version).toBe(latest ? 1 : 0);
    reads++;
    await sleep(10);
  });

  const expiries = () => retried("Range", "auth") + retried("Txn", "auth");
  const share = Math.ceil(writes / kills);
  for (let round = 0; round < kills; round++) {
    const [node, expiriesBefore, readsBefore] = [nodes[round % 3], expiries(), reads];
    await until(() => expiries() > expiriesBefore);
    allowed = Math.min(writes, allowed + share);
    await until(() => written.length >= allowed - share * 0.8);
    await node.kill();
    await until(() => written.length >= allowed - share * 0.4);
    await node.start();
    await until(() => written.length === allowed && reads > readsBefore);
  }
  const { kvs, header } = await etcd.kv.range(everyKey);
  await until(() => delivered.at(-1)?.modRevision >= header.revision);

  const stored = kvs.sort((a, b) => Number(a.modRevision - b.modRevision));
  expect(stored).toHaveLength(writes);
  expect(header.revision).toBe(firstRevision + BigInt(writes - 1));
  expect(delivered.map(change)).toEqual(stored.map(change));
  // The client never repeated a write by itself.
  expect(written.filter(({ wasThere, errors }) => wasThere && errors.length === 0)).toEqual([]);

  // The trouble was real.
  const failed = written.filter(({ errors }) => errors.length > 0);
  const expired = nodes.reduce((sum, node) => sum + node.expiredJwts(), 0);
  expect(failed.some(({ errors }) => errors[0].outcomeUnknown)).toBe(true);
  // Which node has the watch is a matter of chance, but each round of the nodes must hit it.
  expect(retried("Watch", "network")).toBeGreaterThanOrEqual(kills / nodes.length);
  expect(rejectedWatches).toBeGreaterThanOrEqual(1);
  expect(expired).toBeGreaterThanOrEqual(kills + rejectedWatches);
  await annotate(
    `${reads} reads; ${expired} requests with an expired token, ${rejectedWatches} of them watches; ` +
      `${retried("Watch", "network")} watch faults; ${failed.length} writes in doubt, ` +
      `${failed.filter(({ wasThere }) => wasThere).length} of them applied`,
  );
});
