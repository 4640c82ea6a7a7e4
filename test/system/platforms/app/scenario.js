// What every platform does against shop-server.ts. It reports what happened, and the test judges.
import { bearer, createClient, paginate, SdkError } from "protokeel";
import { createRestTransport } from "protokeel/rest";
import { ShopService } from "./gen/shop/v1/shop_pb.js";

const rules = {
  "shop.v1.ShopService/GetItem": { get: "/rest/GetItem" },
  "shop.v1.ShopService/AddItem": { post: "/rest/AddItem", body: "*" },
  "shop.v1.ShopService/RemoveItem": { post: "/rest/RemoveItem", body: "*" },
  "shop.v1.ShopService/ListItems": { get: "/rest/ListItems" },
  "shop.v1.ShopService/WatchItems": { get: "/rest/WatchItems" },
};

/** Gives what a call gave, or the parts of its error that the tests judge. */
export async function outcomeOf(call) {
  try {
    return await call();
  } catch (error) {
    if (!(error instanceof SdkError)) return { thrown: `${error?.stack ?? error}` };
    const { kind, message, reason, outcomeUnknown } = JSON.parse(JSON.stringify(error));
    return { kind, message, reason, outcomeUnknown, attempts: error.attempts.length + 1 };
  }
}

async function namesIn(items) {
  const names = [];
  for await (const { name } of items) names.push(name);
  return names;
}

/** Has a conversation, in which each message waits for the answer to the last. */
async function chat(shop) {
  let heard;
  async function* lines() {
    for (const name of ["a", "b"]) {
      const answer = new Promise((resolve) => {
        heard = resolve;
      });
      yield { name };
      await answer;
    }
  }
  const names = [];
  for await (const { name } of shop.chat(lines(), { timeoutMs: 20_000 })) {
    names.push(name);
    heard();
  }
  return names;
}

async function runOver({ protocol, ...connection }) {
  const shop = createClient(ShopService, {
    ...(protocol === "rest"
      ? { transport: createRestTransport({ ...connection, rules }) }
      : { ...connection, protocol }),
    auth: bearer("sesame"),
    retry: { initialBackoffMs: 1 },
  });
  const noteOf = async (call) => (await call).note;
  const fault = (name) => ({ headers: { "x-fault": name } });
  const steps = {
    call: () => noteOf(shop.getItem({ name: "café" })),
    retry: () => noteOf(shop.getItem({ name: "flaky" })),
    typedError: () => shop.getItem({ name: "missing" }),
    keys: async () => [await noteOf(shop.addItem({})), await noteOf(shop.addItem({}))],
    pages: () => namesIn(paginate(shop.listItems, { pageSize: 2 })),
    stream: () => namesIn(shop.watchItems({})),
    cutReply: () => shop.getItem({}, { ...fault("cut"), timeoutMs: 15_000 }),
    cutStream: () => namesIn(shop.watchItems({}, fault("cut"))),
    lostReply: () => shop.removeItem({}, fault("hang-up")),
    deadline: () => shop.getItem({}, { ...fault("hang"), timeoutMs: 100 }),
    cancel() {
      const controller = new AbortController();
      setTimeout(() => controller.abort(), 20);
      return shop.getItem({}, { ...fault("hang"), signal: controller.signal });
    },
    ...(connection.httpVersion === "2" && {
      cutSession: () => shop.removeItem({}, fault("cut-session")),
    }),
    ...(protocol === "grpc" && { chat: () => chat(shop) }),
  };
  const report = {};
  for (const [name, step] of Object.entries(steps)) report[name] = await outcomeOf(step);
  shop.close();
  return report;
}

/** Gives a report for each way to connect. `more` has the options that JSON cannot carry. */
export async function runScenario(wires, more = {}) {
  const reports = {};
  for (const [name, wire] of Object.entries(wires))
    reports[name] = await runOver({ ...wire, ...more });
  return reports;
}
