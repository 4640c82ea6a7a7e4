import type { IncomingMessage } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { type Case, Server_Address } from "../../../gen/protokeel/conformance/v1/case_pb.js";
import { findMethod, httpName, namedHost, type Variant } from "../suite/contract.js";
import { Journal } from "./journal.js";
import { type Handler, holdPort, Listener } from "./listener.js";
import { Script } from "./script.js";
import { serveToken, tokenPath } from "./token-endpoint.js";

/** The servers of one run of a case: the API, and the token endpoint on another origin. */
export interface Stage {
  baseUrl: string;
  moreBaseUrls: string[];
  tokenUrl: string;
  journal: Journal;
  /** Opens a port that is to open late, once its time has come. */
  openLate(signal: AbortSignal): Promise<void>;
  close(): void;
  /** What kept either server from following its script, if anything did. */
  error(): unknown;
}

const origins: Partial<Record<Server_Address, string>> = {
  [Server_Address.NAMED_HOST]: `http://${namedHost}`,
  [Server_Address.UNTRUSTED]: "https://127.0.0.1",
  [Server_Address.NO_SCHEME]: "127.0.0.1",
};

/** @param find gives the method of a name, for an API other than the test API */
export async function startStage(spec: Case, variant: Variant, find = findMethod): Promise<Stage> {
  const {
    address = Server_Address.UNSPECIFIED,
    opensAfterMs = 0,
    moreEndpoints = 0,
  } = spec.server ?? {};
  const journal = new Journal();
  const other = new Listener("1.1", (request, exchange) =>
    serveToken(spec.tokens, journal, request as IncomingMessage, exchange),
  );
  const otherPort = await other.listen();
  const otherOrigin = `http://127.0.0.1:${otherPort}`;

  const script = new Script(spec.attempts, variant, journal, otherOrigin, find);
  const serveAs =
    (endpoint: number): Handler =>
    (request, exchange) => {
      const headers = Object.entries(request.headers).filter(([name]) => !name.startsWith(":"));
      const asText = Object.fromEntries(headers.map(([name, value]) => [name, `${value}`]));
      if (moreEndpoints > 0) asText.endpoint = `${endpoint}`;
      return script.serve(request, asText, exchange);
    };
  const kind = address === Server_Address.UNTRUSTED ? "untrusted" : httpName(variant.httpVersion);
  const count = (): number => journal.connections++;
  const api = new Listener(kind, serveAs(1), count);
  const more = Array.from(
    { length: moreEndpoints },
    (_, i) => new Listener(httpName(variant.httpVersion), serveAs(i + 2), count),
  );
  const morePorts = await Promise.all(more.map((listener) => listener.listen()));
  const listeners = [api, other, ...more];
  let held =
    opensAfterMs || address === Server_Address.CLOSED ? await holdPort(otherPort) : undefined;
  const port = held?.port ?? (await api.listen());
  const release = (): void => {
    held?.release();
    held = undefined;
  };

  return {
    baseUrl: `${origins[address] ?? "http://127.0.0.1"}:${port}`,
    moreBaseUrls: morePorts.map((morePort) => `http://127.0.0.1:${morePort}`),
    tokenUrl: otherOrigin + tokenPath,
    journal,
    async openLate(signal) {
      if (!opensAfterMs) return;
      await sleep(opensAfterMs, undefined, { signal });
      release();
      await api.listen(port);
    },
    close() {
      release();
      for (const listener of listeners) listener.close();
    },
    error: () => listeners.find(({ error }) => error)?.error,
  };
}
