import { createRouterTransport } from "@connectrpc/connect";
import { createClientGroup } from "protokeel";
import { expect, test } from "vitest";
import { EchoService } from "../../gen/protokeel/test/v1/test_pb.js";

/** The labels of the plugins that a call passes, from the outermost in. */
async function passed(needed: string[], given: string[]) {
  const order = [];
  const pluginFrom = (source) => (name) => ({
    name,
    middleware: () => ({
      unary(plan, next) {
        order.push(`${source} ${name}`);
        return next(plan);
      },
    }),
  });
  const transport = createRouterTransport(({ service }) =>
    service(EchoService, { read: () => ({}) }),
  );
  const options = { transport, plugins: given.map(pluginFrom("given")) };
  const group = createClientGroup({ echo: EchoService }, options, needed.map(pluginFrom("needed")));
  await group.echo.read({});
  return order;
}

test("a later plugin wraps an earlier one, and the user's wrap those that an SDK needs", async () => {
  expect(await passed(["a"], ["b", "c"])).toEqual(["given c", "given b", "needed a"]);
});

test("the user's plugin replaces one of its name that an SDK needs", async () => {
  expect(await passed(["a"], ["a"])).toEqual(["given a"]);
});

test("a plugin that replaces a built-in one takes its position", async () => {
  expect(await passed([], ["a", "hedging"])).toEqual(["given a", "given hedging"]);
});
