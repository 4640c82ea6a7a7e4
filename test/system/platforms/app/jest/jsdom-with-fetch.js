const { TestEnvironment } = require("jest-environment-jsdom");

module.exports = class extends TestEnvironment {
  async setup() {
    await super.setup();
    Object.assign(this.global, { fetch, Headers, Request, Response, ReadableStream, Blob });
    Object.assign(this.global, { AbortController, AbortSignal, TextEncoder, TextDecoder });
  }
};
