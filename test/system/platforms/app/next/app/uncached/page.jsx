import { noteWith } from "../../shop.js";

const uncached = (url, init) => fetch(url, { ...init, cache: "no-store" });

export default async function Page() {
  return <output>{await noteWith({ fetch: uncached })}</output>;
}
