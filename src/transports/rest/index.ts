// The entry point of protokeel/rest, for Node and browsers.
export type { HttpRule } from "./bindings.js";
export type { RestTransportOptions } from "./options.js";
export { createRestTransport } from "./transport.js";
