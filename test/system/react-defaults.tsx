// The orders page with TanStack Query's own retries left on.
import { QueryClient } from "@tanstack/react-query";
import { createRoot } from "react-dom/client";
import { App } from "../../examples/orders/web/app.js";

createRoot(document.body).render(<App queryClient={new QueryClient()} />);
