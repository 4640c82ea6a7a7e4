import type { CallValues } from "../../explore/invoke.js";
import type { OwnAction } from "../shell.js";

export const callAction: OwnAction<CallValues> = {
  name: "call",
  summary: "call a method, with the auth, retries and deadline that a program would get",
  details:
    "A reply is a table at a terminal, and JSON in a pipe. Streams and --all give JSON Lines. A request may have up to 16 MiB and 64 levels.",
  connects: true,
  args: {
    method: { help: "SERVICE/METHOD, or any end of that which is clear", complete: "method" },
    fields: {
      help: "FIELD=VALUE, such as order.sku=mug; text and bytes are taken as they stand",
      optional: true,
      repeat: true,
      complete: "field",
    },
  },
  flags: {
    data: {
      short: "d",
      value: "JSON|@file|-",
      help: "the request; for a stream of requests, several in a row or in a list",
      complete: "field",
      once: true,
    },
    all: { help: "get every page, and print the items" },
    wait: { help: "wait for the operation, and print its result" },
    defaults: { help: "also print the fields that have their default value" },
    idempotencyKey: { value: "key", help: "the call's key, in place of a new one" },
  },
  examples: [
    "protokeel call http://127.0.0.1:8080 OrderService/GetOrder name=orders/1",
    "protokeel call https://api.example.com CreateOrder -d @order.json --proto proto -v",
    "protokeel call staging ListOrders --all",
  ],
  async run(values, { api, out, shell }) {
    const { invoke } = await import("../../explore/invoke.js");
    await invoke(api, values, out, () => shell.openInput());
  },
};
