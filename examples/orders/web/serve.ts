// Serves the orders page until it is stopped, on the port in PORT or else a free one.
import { startSite } from "./site.js";

const { url } = await startSite(Number(process.env.PORT ?? 0));
console.log(`The orders page is at ${url}`);
