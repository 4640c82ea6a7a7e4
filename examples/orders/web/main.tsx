import { QueryClient } from "@tanstack/react-query";
import { createRoot } from "react-dom/client";
import { App } from "./app.js";

// The transport retries. TanStack Query's three retries on top would turn 4 attempts into 16.
const queryClient = new QueryClient({ defaultOptions: { queries: { retry: false } } });

createRoot(document.body).render(<App queryClient={queryClient} />);
