// The entry point of protokeel/otel for browsers. A browser loses the caller's context at an
// `await`, so the API cannot be loaded on demand as it is in Node.
import * as api from "@opentelemetry/api";
import type * as entry from "./index.js";
import { makeTelemetry } from "./plugin.js";

export const telemetry: typeof entry.telemetry = (options = {}) =>
  makeTelemetry(options, () => api);
