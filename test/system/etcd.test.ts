import { createWritableIterable } from "@connectrpc/connect/protocol";
import { settle } from "protokeel";
import { describe, expect, test, vi } from "vitest";
import { errorOf } from "../support/clients.js";
import { bytes, etcdClient, overlay, text } from "./support/etcd-client.js";
import { startEtcd } from "./support/etcd-cluster.js";
import { startLossyProxy } from "./support/lossy-proxy.js";

const until = (condition) => vi.waitUntil(condition, { timeout: 120_000, interval: 10 });

async function setUp(cluster = {}, options = {}) {
  const [node] = await startEtcd(cluster);
  const retries = [];
  const onEvent = (event) => event.type === "retry" && retries.push(event.error.kind);
  return { node, retries, etcd: etcdClient({ baseUrl: node.url, onEvent, ...options }) };
}

/** Writes new keys, four at a time, for as long as `disturb` runs. */
async function writeDuring(etcd, disturb) {
  const writes = { succeeded: [], failed: [] };
  let keys = 0;
  let stopped = false;
  const writer = async () => {
    while (!stopped) {
      const key = `key/${keys++}`;
      const { error } = await settle(etcd.put(key));
      (error ? writes.failed : writes.succeeded).push({ key, error });
    }
  };
  const moreSuccesses = (count) => {
    const goal = writes.succeeded.length + count;
    return until(() => writes.succeeded.length >= goal);
  };
  const disturbing = disturb({ ...writes, moreSuccesses }).finally(() => {
    stopped = true;
  });
  await Promise.all([disturbing, writer(), writer(), writer(), writer()]);
  return writes;
}

/** Each success was applied once, and each failure at most once and only if it said it might be. */
async function expectNoneAppliedTwice(etcd, { succeeded, failed }, annotate) {
  const { kvs } = await etcd.kv.range({ key: bytes("key/"), rangeEnd: bytes("key0") });
  const versions = new Map(kvs.map(({ key, version }) => [text(key), Number(version)]));
  const applied = ({ key }) => versions.get(key) ?? 0;
  expect(succeeded.filter((write) => applied(write) !== 1)).toEqual([]);
  expect(failed.filter((write) => applied(write) > Number(write.error.outcomeUnknown))).toEqual([]);
  await annotate(
    `${succeeded.length} succeeded, ${failed.length} failed, ${failed.filter(applied).length} of those applied`,
  );
}

describe("auth", () => {
  test("etcd turns away a client that has no token", async () => {
    const { etcd } = await setUp({}, { auth: false });
    expect((await errorOf(etcd.put("a"))).message).toContain("user name is empty");
  });

  test("concurrent calls share one login, made over the transport that waits for it", async () => {
    const { etcd } = await setUp();
    await Promise.all(Array.from({ length: 50 }, () => etcd.put("a")));
    expect(await etcd.get("a")).toMatchObject({ version: 50 });
    expect(etcd.logins()).toBe(1);
  });

  test("a write and a read each go on after the token has expired", async () => {
    const { etcd, node, retries } = await setUp({ tokenTtlSeconds: 3 });
    const expiry = () => until(() => node.expiredTokens() === etcd.logins());
    await etcd.put("a", "one");
    await expiry();
    await etcd.put("a", "two");
    await expiry();
    expect(await etcd.get("a")).toEqual({ value: "two", version: 2 });
    expect(retries).toEqual(["auth", "auth"]);
    expect(etcd.logins()).toBe(3);
  });
});

describe("a restart", () => {
  test("a read and a write that begin while etcd is down succeed once it is back", async () => {
    const { etcd, node, retries } = await setUp();
    await etcd.put("before", "kept");
    await node.kill();
    const read = etcd.get("before");
    // By now the client knows that the old connection is gone, so the write cannot go out on it.
    await until(() => retries.length >= 2);
    const write = etcd.put("during", "new");
    await Promise.all([read, write, node.start()]);
    expect(await read).toEqual({ value: "kept", version: 1 });
    expect(await etcd.get("during")).toEqual({ value: "new", version: 1 });
  });

  test("a write that gives up while etcd is down is known not to have run", async () => {
    const { etcd, node } = await setUp();
    await etcd.put("before");
    await node.kill();
    await errorOf(etcd.kv.range({ key: bytes("before") }, { retry: false }));
    const error = await errorOf(etcd.kv.put({ key: bytes("a") }, { retry: { maxAttempts: 3 } }));
    expect(error).toMatchObject({ kind: "network", outcomeUnknown: false });
    expect(error.attempts).toHaveLength(2);
    await node.start();
    expect(await etcd.get("a")).toMatchObject({ version: 0 });
  });

  test("no write is applied twice while etcd is killed again and again", async ({ annotate }) => {
    const { etcd, node } = await setUp();
    const writes = await writeDuring(etcd, async ({ failed, moreSuccesses }) => {
      await moreSuccesses(100);
      // A kill may catch no write in flight, and then it shows nothing.
      for (let kills = 0; kills < (failed.length > 0 ? 3 : 10); kills++) {
        await node.kill();
        await node.start();
        await moreSuccesses(100);
      }
    });
    await expectNoneAppliedTwice(etcd, writes, annotate);
    expect(writes.failed).not.toEqual([]);
  });

  test("a cluster of three serves without one node, which then catches up", async () => {
    const nodes = await startEtcd({ size: 3 });
    const [first, , last] = nodes.map(({ url }) => etcdClient({ baseUrl: url }));
    await nodes[2].kill();
    // A write that is sent to a dead leader times out; a read is retried until there is a new one.
    await first.get("a");
    await first.put("a", "one");
    await nodes[2].start();
    expect(await last.get("a")).toEqual({ value: "one", version: 1 });
  });
});

describe("a lost reply", () => {
  async function behindProxy(options = {}) {
    const [node] = await startEtcd();
    const proxy = await startLossyProxy(node.port);
    const etcd = etcdClient({ baseUrl: proxy.url, ...options });
    await etcd.put("first", "one");
    return { proxy, etcd };
  }

  test("a read is repeated", async () => {
    const { proxy, etcd } = await behindProxy();
    proxy.loseNextReply();
    expect(await etcd.get("first")).toMatchObject({ value: "one" });
    expect(proxy.cuts()).toBe(1);
  });

  test("a write is not repeated, and fails with its outcome unknown", async () => {
    const { proxy, etcd } = await behindProxy();
    proxy.loseNextReply();
    const error = await errorOf(etcd.put("a"));
    expect(error).toMatchObject({ kind: "network", outcomeUnknown: true, attempts: [] });
    expect(await etcd.get("a")).toMatchObject({ version: 1 });
  });

  test("a write that the overlay calls idempotent is repeated, and its version shows it", async () => {
    const policies = { ...overlay, "etcdserverpb.KV/Put": { idempotent: true } };
    const { proxy, etcd } = await behindProxy({ policies });
    proxy.loseNextReply();
    await etcd.put("a");
    expect(await etcd.get("a")).toMatchObject({ version: 2 });
  });

  test("no write is applied twice when cuts catch several at once", async ({ annotate }) => {
    const { proxy, etcd } = await behindProxy();
    const writes = await writeDuring(etcd, async ({ moreSuccesses }) => {
      for (let cuts = 1; cuts <= 25; cuts++) {
        proxy.loseNextReply();
        await until(() => proxy.cuts() === cuts);
        await moreSuccesses(10);
      }
    });
    await expectNoneAppliedTwice(etcd, writes, annotate);
    expect(writes.failed.length).toBeGreaterThanOrEqual(25);
  });
});

describe("Watch", () => {
  async function watching(etcd, key) {
    const requests = createWritableIterable();
    const responses = etcd.watch(requests);
    const next = async () => (await responses.next()).value;
    const ask = async (kind, value) => {
      await requests.write({ requestUnion: { case: kind, value } });
      return next();
    };
    const { created, canceled, watchId } = await ask("createRequest", { key: bytes(key) });
    expect({ created, canceled }).toEqual({ created: true, canceled: false });
    return { responses, next, ask, watchId };
  }
  const values = ({ events }) => events.map(({ kv }) => text(kv.value));

  test("takes requests and gives events in turn on one stream", async () => {
    const { etcd } = await setUp();
    const { next, ask, watchId } = await watching(etcd, "a");
    await etcd.put("a", "one");
    expect(values(await next())).toEqual(["one"]);
    expect(await ask("createRequest", { key: bytes("b") })).toMatchObject({ created: true });
    expect(await ask("cancelRequest", { watchId })).toMatchObject({ canceled: true, watchId });
    await etcd.put("a", "unwatched");
    await etcd.put("b", "two");
    expect(values(await next())).toEqual(["two"]);
  });

  test("fails as a network fault, and is not replayed, when etcd dies", async () => {
    const { etcd, node, retries } = await setUp();
    const { responses } = await watching(etcd, "a");
    await node.kill();
    expect(await errorOf(responses)).toMatchObject({ kind: "network" });
    expect(retries).toEqual([]);
  });
});
