import { runScenario } from "../../../scenario.js";

export const runtime = "edge";

export async function POST(request) {
  const { wires } = await request.json();
  return Response.json(await runScenario(wires));
}
