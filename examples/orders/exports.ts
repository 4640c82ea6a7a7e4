import { setTimeout as sleep } from "node:timers/promises";
import { create } from "@bufbuild/protobuf";
import { type Any, anyPack } from "@bufbuild/protobuf/wkt";
import { Code, ConnectError } from "@connectrpc/connect";
import { type Operation, OperationSchema } from "../../gen/google/longrunning/operations_pb.js";
import { StatusSchema } from "../../gen/google/rpc/status_pb.js";
import {
  ExportOrdersMetadataSchema,
  ExportOrdersResponseSchema,
  type Order,
  Order_State,
} from "../../gen/orders/v1/orders_pb.js";

/** Stands in for slow work, so that there is progress to see. */
const msPerOrder = 30;

function progress(progressPercent: number): Any {
  return anyPack(
    ExportOrdersMetadataSchema,
    create(ExportOrdersMetadataSchema, { progressPercent }),
  );
}

async function writeCsv(operation: Operation, orders: Order[]): Promise<void> {
  let csv = "name,sku,quantity,state\n";
  for (const [index, { name, sku, quantity, state }] of orders.entries()) {
    operation.metadata = progress(Math.floor((100 * index) / orders.length));
    await sleep(msPerOrder, undefined, { ref: false });
    if (operation.done) return;
    csv += `${name},"${sku.replaceAll('"', '""')}",${quantity},${Order_State[state]}\n`;
  }
  const value = anyPack(ExportOrdersResponseSchema, create(ExportOrdersResponseSchema, { csv }));
  operation.metadata = progress(100);
  operation.result = { case: "response", value };
  operation.done = true;
}

/** The shop's exports, as the long-running operations of AIP-151. */
export class Exports {
  readonly #operations = new Map<string, Operation>();
  readonly #namesByRequestId = new Map<string, string>();

  start(orders: Order[], requestId: string): Operation {
    const earlier = this.#namesByRequestId.get(requestId);
    if (earlier) return this.get(earlier);
    const name = `operations/${this.#operations.size + 1}`;
    const operation = create(OperationSchema, { name });
    this.#operations.set(name, operation);
    if (requestId) this.#namesByRequestId.set(requestId, name);
    void writeCsv(operation, orders);
    return operation;
  }

  get(name: string): Operation {
    const operation = this.#operations.get(name);
    if (!operation) throw new ConnectError(`there is no operation "${name}"`, Code.NotFound);
    return operation;
  }

  /** An export that is already done keeps its result. */
  cancel(name: string): void {
    const operation = this.get(name);
    if (operation.done) return;
    const value = create(StatusSchema, {
      code: Code.Canceled,
      message: "the export was cancelled",
    });
    operation.result = { case: "error", value };
    operation.done = true;
  }
}
