import { runScenario } from "../../../scenario.js";
import { wires } from "../../shop.js";

export default async function Page() {
  return <output>{encodeURIComponent(JSON.stringify(await runScenario(wires)))}</output>;
}
