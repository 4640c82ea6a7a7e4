import { notFound } from "next/navigation";
import { noteWith } from "../../shop.js";

export default async function Page() {
  return <output>{await noteWith({ interceptors: [() => async () => notFound()] })}</output>;
}
