import { useInfiniteQuery } from "@connectrpc/connect-query";
import type { ReactElement } from "react";
import { OrderService } from "../../../gen/orders/v1/orders_pb.js";

export function OrderList(): ReactElement {
  const list = useInfiniteQuery(
    OrderService.method.listOrders,
    { pageSize: 10, pageToken: "" },
    // TanStack Query ends a list at `undefined`, and the API at an empty token.
    { pageParamKey: "pageToken", getNextPageParam: (page) => page.nextPageToken || undefined },
  );
  const orders = list.data?.pages.flatMap((page) => page.orders) ?? [];
  return (
    <section aria-busy={list.isFetching}>
      <h2>Placed so far</h2>
      <table>
        <thead>
          <tr>
            <th>Order</th>
            <th>Product</th>
            <th>Quantity</th>
          </tr>
        </thead>
        <tbody>
          {orders.map(({ name, sku, quantity }) => (
            <tr key={name}>
              <td>{name}</td>
              <td>{sku}</td>
              <td>{quantity}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {list.isPending && <p>Loading…</p>}
      {list.error && <p role="alert">The orders could not be loaded: {list.error.rawMessage}</p>}
      {(list.hasNextPage || list.error) && (
        <button
          type="button"
          disabled={list.isFetching}
          onClick={() => (list.hasNextPage ? list.fetchNextPage() : list.refetch())}
        >
          {list.error ? "Try again" : "Load more"}
        </button>
      )}
    </section>
  );
}
