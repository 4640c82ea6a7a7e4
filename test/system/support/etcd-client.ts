import { type ClientOptions, cachedToken, createClient, createTransport } from "protokeel";
import { onTestFinished } from "vitest";
import { Auth, KV, Watch } from "./etcd-api.js";
import { rootUser } from "./etcd-cluster.js";

/** All that a client must be told about etcd's protos. Put and Txn stay unsafe to repeat. */
export const overlay = {
  "etcdserverpb.Auth/Authenticate": { public: true, idempotent: true },
  "etcdserverpb.KV/Range": { idempotent: true },
};

export const bytes = (text: string) => new TextEncoder().encode(text);
export const text = (data: Uint8Array) => new TextDecoder().decode(data);

/** Clients of etcd's services that share one transport, closed when the test ends. */
export function etcdClient(options: ClientOptions) {
  let logins = 0;
  const logIn = async () => {
    const { token } = await auth.authenticate(rootUser);
    logins++;
    return token;
  };
  const newCredentials = () => cachedToken(logIn, { header: "token", prefix: "" });
  const transport = createTransport({
    protocol: "grpc",
    auth: newCredentials(),
    policies: overlay,
    // Enough to outlast a restart.
    retry: { maxAttempts: 60, maxBackoffMs: 2000 },
    timeoutMs: 120_000,
    ...options,
  });
  onTestFinished(() => transport.close());
  const auth = createClient(Auth, transport);
  const kv = createClient(KV, transport);
  return {
    kv,
    watch: createClient(Watch, transport).watch,
    /** Credentials with a token of their own, for a call's `auth`. */
    newCredentials,
    logins: () => logins,
    put: (key: string, value = "") => kv.put({ key: bytes(key), value: bytes(value) }),
    /** A key's value, and its version: the number of times that it has been written. */
    async get(key: string) {
      const [found] = (await kv.range({ key: bytes(key) })).kvs;
      return { value: found && text(found.value), version: Number(found?.version ?? 0) };
    },
  };
}
