import { TransportProvider } from "@connectrpc/connect-query";
import { type QueryClient, QueryClientProvider } from "@tanstack/react-query";
import type { ReactElement } from "react";
import { OrderForm } from "./order-form.js";
import { OrderList } from "./order-list.js";
import { transport } from "./transport.js";

export function App({ queryClient }: { queryClient: QueryClient }): ReactElement {
  return (
    <TransportProvider transport={transport}>
      <QueryClientProvider client={queryClient}>
        <main>
          <h1>Orders</h1>
          <OrderForm />
          <OrderList />
        </main>
      </QueryClientProvider>
    </TransportProvider>
  );
}
