import { runScenario } from "../../../scenario.js";

export async function POST(request) {
  const { wires, withFetch } = await request.json();
  return Response.json(await runScenario(wires, withFetch ? { fetch } : {}));
}
