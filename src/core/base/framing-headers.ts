const framing =
  /^(content-length|(proxy-)?connection|keep-alive|transfer-encoding|upgrade|http2-settings|expect|trailer)$/;

/** These are the HTTP client's to set, as in `fetch`. A caller may forward them from another request. */
export function isFraming(name: string, value: string): boolean {
  return framing.test(name) || (name === "te" && value !== "trailers");
}

/** A copy that is fit for Node's `fetch`, which fails on those headers where a browser's drops them. */
export function withoutFraming(headers?: HeadersInit): Headers {
  return new Headers([...new Headers(headers)].filter(([name, value]) => !isFraming(name, value)));
}
