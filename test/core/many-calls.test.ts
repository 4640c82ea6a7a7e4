import { Code, cachedToken, settle } from "protokeel";
import { expect, test, vi } from "vitest";
import { echoClient } from "../support/clients.js";
import { startEcho } from "../support/echo-server.js";
import { scriptedClient, status } from "../support/fake-transport.js";
import { seededRandom } from "../support/random.js";

// These count attempts, so a busy machine must not turn them into timeouts.
vi.setConfig({ testTimeout: 180_000 });

const unavailable = status(Code.Unavailable);

/** Makes 1,000 calls, `width` at a time, and counts those that succeed. */
async function thousandCalls(call, width) {
  let [started, succeeded] = [0, 0];
  const worker = async () => {
    while (started++ < 1000) if (!(await settle(call({}, { timeoutMs: 0 }))).error) succeeded++;
  };
  await Promise.all(Array.from({ length: width }, worker));
  return succeeded;
}

async function overGrpc(read, options = {}) {
  const server = await startEcho({ read }, "2");
  return { server, client: echoClient({ baseUrl: server.url, protocol: "grpc", ...options }) };
}

test.each([1, 50])(
  "with a fifth of attempts failing, 990 of 1,000 calls succeed, %d at a time",
  async (width) => {
    const random = seededRandom(20_261_220);
    const { client } = await overGrpc(() => (random() < 0.2 ? Promise.reject(unavailable) : {}));
    expect(await thousandCalls(client.read, width)).toBeGreaterThanOrEqual(990);
  },
);

test.each([1, 1000])(
  "in an outage 1,000 calls send 1,100 attempts, %d at a time",
  async (width) => {
    const { client, server } = await overGrpc(() => Promise.reject(unavailable));
    expect(await thousandCalls(client.read, width)).toBe(0);
    expect(server.calls).toHaveLength(1100);
  },
);

test("1,000 concurrent calls cause one token fetch, and one more when it is rejected", async () => {
  let valid = "t1";
  const fetch = vi.fn(() => new Promise((resolve) => setTimeout(resolve, 20, valid)));
  const { client } = await overGrpc(
    (_, { requestHeader }) =>
      requestHeader.get("authorization") === `Bearer ${valid}`
        ? {}
        : Promise.reject(status(Code.Unauthenticated)),
    { auth: cachedToken(fetch) },
  );
  expect(await thousandCalls(client.read, 1000)).toBe(1000);
  expect(fetch).toHaveBeenCalledTimes(1);
  valid = "t2";
  expect(await thousandCalls(client.read, 1000)).toBe(1000);
  expect(fetch).toHaveBeenCalledTimes(2);
});

test("five successes buy one retry, and a retry that succeeds pays for itself", async () => {
  let failures = Infinity;
  const { client, attempts } = scriptedClient(() => failures-- > 0 && Promise.reject(unavailable), {
    retry: { initialBackoffMs: 0, maxAttempts: 1000 },
  });
  const attemptsOf = async (failing) => {
    [failures, attempts.length] = [failing, 0];
    await settle(client.read({}));
    return attempts.length;
  };
  expect(await attemptsOf(Infinity)).toBe(101);
  for (let i = 0; i < 4; i++) await attemptsOf(0);
  expect(await attemptsOf(1)).toBe(1);
  await attemptsOf(0);
  expect([await attemptsOf(1), await attemptsOf(Infinity), await attemptsOf(1)]).toEqual([2, 2, 1]);
});
