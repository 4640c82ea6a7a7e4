// Runs a bundle with only the globals that React Native has: no crypto, streams or structuredClone.
import { readFileSync } from "node:fs";
import { createContext, runInContext } from "node:vm";
import { JSDOM } from "jsdom";

const [bundle, wires, origin] = process.argv.slice(2);
// On the server's origin, since an app is not subject to CORS.
const { window } = new JSDOM("", { url: origin });

const Blob = new Proxy(window.Blob, {
  construct(target, [parts = [], options]) {
    if (parts.some((part) => typeof part !== "string" && !(part instanceof target)))
      throw new Error("React Native makes no Blob from bytes");
    return new target(parts, options);
  },
});

const context = createContext({
  XMLHttpRequest: window.XMLHttpRequest,
  FileReader: window.FileReader,
  Blob,
  URL,
  URLSearchParams,
  TextEncoder,
  // Where Hermes lacks it, protobuf-es needs a polyfill too.
  TextDecoder,
  setTimeout,
  clearTimeout,
  performance: { now: () => performance.now() },
  console,
});
runInContext("globalThis.self = globalThis.window = globalThis.global = globalThis", context);
runInContext(readFileSync(bundle, "utf8"), context);
console.log(JSON.stringify(await runInContext(`runScenario(${wires})`, context)));
window.close();
