import { EventEmitter, once } from "node:events";
import { create } from "@bufbuild/protobuf";
import { timestampNow } from "@bufbuild/protobuf/wkt";
import { Code, ConnectError } from "@connectrpc/connect";
import { type Order, Order_State, OrderSchema } from "../../gen/orders/v1/orders_pb.js";
import { badRequest, refusal } from "./errors.js";

const soldOut = new Set(["samovar"]);

/** The shop's orders and their history, in memory. */
export class Shop {
  readonly #orders = new Map<string, Order>();
  readonly #namesByRequestId = new Map<string, string>();
  readonly #history: Order[] = [];
  readonly #changes = new EventEmitter().setMaxListeners(0);

  get(name: string): Order {
    const order = this.#orders.get(name);
    if (!order) throw new ConnectError(`there is no order "${name}"`, Code.NotFound);
    return order;
  }

  all(): Order[] {
    return [...this.#orders.values()];
  }

  list(pageSize: number, pageToken: string): { orders: Order[]; nextPageToken: string } {
    badRequest({
      page_size: pageSize < 0 && "must not be negative",
      page_token: !/^\d*$/.test(pageToken) && "is not a token from this API",
    });
    const start = Number(pageToken);
    const end = start + Math.min(pageSize || 50, 1000);
    return {
      orders: this.all().slice(start, end),
      nextPageToken: end < this.#orders.size ? `${end}` : "",
    };
  }

  create({ sku, quantity }: Pick<Order, "sku" | "quantity">, requestId: string): Order {
    const earlier = this.#namesByRequestId.get(requestId);
    if (earlier) return this.get(earlier);
    badRequest({
      "order.sku": !sku && "is required",
      "order.quantity": (quantity < 1 || quantity > 100) && "must be from 1 to 100",
    });
    if (soldOut.has(sku)) {
      throw refusal("OUT_OF_STOCK", `"${sku}" is out of stock`, Code.FailedPrecondition);
    }
    const name = `orders/${this.#orders.size + 1}`;
    if (requestId) this.#namesByRequestId.set(requestId, name);
    const state = Order_State.OPEN;
    return this.#save(
      create(OrderSchema, { name, sku, quantity, state, createTime: timestampNow() }),
    );
  }

  cancel(name: string): Order {
    const order = this.get(name);
    if (order.state !== Order_State.OPEN) {
      throw refusal("ALREADY_CANCELLED", `${name} is already cancelled`, Code.FailedPrecondition);
    }
    return this.#save({ ...order, state: Order_State.CANCELLED });
  }

  async *watch(
    after: bigint,
    signal: AbortSignal,
  ): AsyncIterable<{ revision: bigint; order?: Order }> {
    badRequest({ after_revision: after < 0 && "must not be negative" });
    for (let index = Number(after); ; index++) {
      while (index >= this.#history.length) await once(this.#changes, "change", { signal });
      yield { revision: BigInt(index + 1), order: this.#history[index] };
    }
  }

  #save(order: Order): Order {
    this.#orders.set(order.name, order);
    this.#history.push(order);
    this.#changes.emit("change");
    return order;
  }
}
