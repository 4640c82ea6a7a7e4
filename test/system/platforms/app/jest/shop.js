const { writeFileSync } = require("node:fs");
const { Code, createClient, paginate } = require("protokeel");
const { createFake } = require("protokeel/testing");
const { runScenario } = require("./scenario.js");
const { ShopService } = require("./gen/shop/v1/shop_pb.js");

const wires = JSON.parse(process.env.WIRES);

test("the scenario reports on every wire", async () => {
  const reports = await runScenario(wires);
  writeFileSync(process.env.REPORT, JSON.stringify(reports));
  expect(Object.keys(reports)).toEqual(Object.keys(wires));
}, 120_000);

test("a method that is spied on can be paged", async () => {
  const shop = createClient(ShopService, wires.connect);
  jest.spyOn(shop, "listItems");
  const names = [];
  for await (const { name } of paginate(shop.listItems, { pageSize: 2 })) names.push(name);
  shop.close();
  expect(names).toEqual(["a", "b", "c"]);
}, 120_000);

test("a fake fails as it is told to", async () => {
  const fake = createFake(ShopService, { getItem: ({ name }) => ({ name }) });
  fake.fail("getItem", { type: "status", code: Code.Unavailable });
  expect((await fake.client.getItem({ name: "a" })).name).toBe("a");
  expect(fake.calls("getItem")[0].attempts).toHaveLength(2);
});
