// A user's test under Node's own runner. test/system/package runs it, and test/repo/docs checks its types.
import assert from "node:assert/strict";
import { test } from "node:test";
import { createFake } from "protokeel/testing";
import { EchoService } from "../../../gen/protokeel/test/v1/test_pb.js";

test("a rate limit of an hour is waited out", async () => {
  const fake = createFake(
    EchoService,
    { read: ({ text }) => ({ text }) },
    { timeoutMs: 7_200_000 },
  );
  fake.fail("read", { type: "rateLimit", retryAfterMs: 3_600_000 });
  assert.equal((await fake.client.read({ text: "a" })).text, "a");
  assert.equal(fake.calls("read")[0]?.request.text, "a");
  assert.equal(fake.calls("read")[0]?.attempts[1]?.waitedMs, 3_600_000);
});

export function mistakes(): void {
  // @ts-expect-error: the reply's field is a string
  const fake = createFake(EchoService, { read: () => ({ text: 1 }) });
  // @ts-expect-error: no such method
  fake.fail("reed", { type: "network" });
  // @ts-expect-error: a status needs a code
  fake.fail("read", { type: "status" });
  // @ts-expect-error: no such field
  fake.calls("read")[0]?.request.sku;
  // @ts-expect-error: a stream of requests is an array
  fake.calls("upload")[0]?.request.text;
  fake.calls("upload")[0]?.request[0]?.text satisfies string | undefined;
}
