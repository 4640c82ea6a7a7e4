// As Vitest sets jsdom up: a window's globals over Node's own, and the package's entry point for Node.
import { JSDOM } from "jsdom";

const [wires, page] = process.argv.slice(2);
const { window } = new JSDOM("", { url: page, runScripts: "outside-only" });
const names = `AbortController AbortSignal ArrayBuffer Blob DOMException Event EventTarget FormData
  Uint8Array document location navigator window`;
for (const name of names.split(/\s+/))
  Object.defineProperty(globalThis, name, { value: window[name], configurable: true });

const { runScenario } = await import("./scenario.js");
console.log(JSON.stringify(await runScenario(JSON.parse(wires))));
