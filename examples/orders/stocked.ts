import { type Backend, createBackend } from "./routes.js";

/** A backend whose shop has taken 25 orders. */
export function stockedBackend(): Backend {
  const backend = createBackend();
  for (let quantity = 1; quantity <= 5; quantity++) {
    for (const sku of ["teapot", "kettle", "mug", "strainer", "caddy"]) {
      backend.shop.create({ sku, quantity }, "");
    }
  }
  return backend;
}
