// For Bun and Deno. The process must end by itself.
import process from "node:process";
import { runScenario } from "./scenario.js";

console.log(JSON.stringify(await runScenario(JSON.parse(process.argv[2]))));
