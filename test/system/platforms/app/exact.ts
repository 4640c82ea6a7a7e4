// Only type-checked, with exactOptionalPropertyTypes.
import { createClient, OrderService } from "orders-sdk";
import * as protokeel from "protokeel";
import { createRestTransport } from "protokeel/rest";

export async function use(baseUrl: string, token?: string, signal?: AbortSignal, limit?: number) {
  const auth = token ? protokeel.bearer(token) : undefined;
  const options = { baseUrl, auth, timeoutMs: limit, retry: { maxAttempts: limit } };
  const plain = protokeel.createClient(OrderService, options);
  await plain.getOrder({}, { auth, signal, timeoutMs: limit });
  protokeel.paginate(plain.listOrders, {}, { signal, pageToken: token });
  createRestTransport({ baseUrl, readMaxBytes: limit });

  const { orders } = createClient({ ...options, ...protokeel.optionsFromEnv("ORDERS") });
  orders.listOrders.paginate({}, { signal, pageToken: token });
  await (await orders.exportOrders.start({}, { signal })).wait({ signal, timeoutMs: limit });

  // @ts-expect-error: undefined is allowed, and null is not.
  await orders.getOrder({}, { signal: null });
}
