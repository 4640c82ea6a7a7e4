import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { findProgram } from "../../../scripts/find-program.js";
import { freePort } from "../../support/listen.js";
import { daemon } from "./daemon.js";

/** One process in the foreground that writes only under its prefix, so any user can run it. */
const config = (listen: string, location: string) => `
daemon off;
master_process off;
pid nginx.pid;
error_log stderr;
events {}
http {
  ${["client_body", "proxy", "fastcgi", "scgi", "uwsgi"].map((use) => `${use}_temp_path ${use};`).join(" ")}
  log_format status $status;
  access_log statuses.log status;
  server {
    listen ${listen};
    location / { ${location} }
  }
}
`;

/**
 * Starts nginx on loopback until the test ends.
 *
 * @param location the directives that handle every request
 */
export async function startNginx(location: string, httpVersion: "1.1" | "2") {
  const { folder, start } = daemon(findProgram("nginx"));
  const address = `127.0.0.1:${await freePort()}`;
  const listen = httpVersion === "2" ? `${address} http2` : address;
  writeFileSync(join(folder, "nginx.conf"), config(listen, location));
  // nginx writes its pid once it listens.
  await start(["-p", folder, "-c", "nginx.conf", "-e", "stderr"], () =>
    existsSync(join(folder, "nginx.pid")),
  );
  return {
    url: `http://${address}`,
    /** The status of each request so far. nginx logs one just after it has replied. */
    statuses: () =>
      readFileSync(join(folder, "statuses.log"), "utf8").split("\n").filter(Boolean).map(Number),
  };
}
