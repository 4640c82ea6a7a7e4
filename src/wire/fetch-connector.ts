import { createConnectTransport, createGrpcWebTransport } from "@connectrpc/connect-web";
import { isInsecure, parseBaseUrl } from "./base-url.js";
import { checkedFetch } from "./checked-fetch.js";
import { classifyOwn } from "./classify.js";
import {
  type Connector,
  defaultReadMaxBytes,
  type HttpOptions,
  httpChecks,
  jsonOptionsOf,
  sendOver,
} from "./connection.js";
import { edge } from "./edge.js";

/** Connects with `fetch`: in browsers, and wherever the user gives one. */
export const fetchConnector: Connector<HttpOptions> = {
  checks: httpChecks,
  connect(options, interceptors, diagnose) {
    const url = parseBaseUrl(options.baseUrl);
    const create =
      options.protocol === "grpc-web" ? createGrpcWebTransport : createConnectTransport;
    return {
      insecure: !options.allowInsecure && isInsecure(url),
      send: sendOver(
        create({
          ...options,
          baseUrl: url.href,
          useBinaryFormat: options.useBinaryFormat ?? true,
          jsonOptions: jsonOptionsOf(options),
          interceptors: [...interceptors, edge(classifyOwn)],
          fetch: checkedFetch(options.fetch, options.readMaxBytes ?? defaultReadMaxBytes, diagnose),
        }),
      ),
    };
  },
};
