// React Native's fetch is this package, and its AbortController has long been the other.
import "whatwg-fetch";
import "abort-controller/polyfill.js";
import { runScenario } from "./scenario.js";

globalThis.runScenario = runScenario;
