import { type Code, ConnectError, createRouterTransport } from "@connectrpc/connect";
import { echoClient } from "./clients.js";
import { echoRoutes } from "./echo-server.js";

export const status = (code: Code, metadata = {}, details = []) =>
  new ConnectError("scripted", code, metadata, details);

/**
 * A client of an in-memory echo service, for tests on a fake clock. `script` runs before each
 * attempt is served, and may throw or stall.
 */
export function scriptedClient(script, options = {}, handlers = {}) {
  const attempts = [];
  const transport = createRouterTransport(echoRoutes(handlers), {
    router: {
      interceptors: [
        (next) => async (request) => {
          attempts.push({ at: Date.now(), header: request.header, message: request.message });
          await script(attempts.length, request);
          return next(request);
        },
      ],
    },
  });
  return {
    client: echoClient({ transport, retry: undefined, ...options }),
    attempts,
    sent: (name: string) => attempts.map(({ header }) => header.get(name)),
    gaps: () => attempts.slice(1).map(({ at }, i) => at - attempts[i].at),
  };
}

/** A script that throws these errors, one an attempt, and then lets attempts through. */
export const failWith =
  (...errors) =>
  (attempt: number) => {
    if (errors[attempt - 1]) throw errors[attempt - 1];
  };

export const always = (error) => () => Promise.reject(error);
export const never = () => new Promise<never>(() => {});
