import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { createClient } from "protokeel";
import { findProgram } from "../../../scripts/find-program.js";
import { freePort } from "../../support/listen.js";
import { daemon } from "./daemon.js";
import { Auth } from "./etcd-api.js";

export const rootUser = { name: "root", password: "open sesame" };

/**
 * Starts an etcd cluster on loopback, with auth on, until the test ends. Each use of etcd's own
 * tokens extends their life; with `jwt` they expire on time however busy they are.
 */
export async function startEtcd({ size = 1, tokenTtlSeconds = 300, jwt = false } = {}) {
  const signingKey = randomUUID();
  const ports = await Promise.all(Array.from({ length: 2 * size }, () => freePort()));
  const members = Array.from({ length: size }, (_, i) => ({
    name: `node${i}`,
    port: ports[i],
    url: `http://127.0.0.1:${ports[i]}`,
    peerUrl: `http://127.0.0.1:${ports[size + i]}`,
  }));
  const nodes = members.map((member) => {
    const { folder, start, kill, log } = daemon(findProgram("etcd"));
    const args = [
      `--name=${member.name}`,
      `--data-dir=${folder}/data`,
      `--listen-client-urls=${member.url}`,
      `--advertise-client-urls=${member.url}`,
      `--listen-peer-urls=${member.peerUrl}`,
      `--initial-advertise-peer-urls=${member.peerUrl}`,
      `--initial-cluster=${members.map(({ name, peerUrl }) => `${name}=${peerUrl}`).join(",")}`,
      `--auth-token-ttl=${tokenTtlSeconds}`,
      "--bcrypt-cost=4",
      "--logger=zap",
    ];
    if (jwt) {
      writeFileSync(`${folder}/jwt.key`, signingKey);
      args.push(`--auth-token=jwt,sign-method=HS256,priv-key=jwt.key,ttl=${tokenTtlSeconds}s`);
    }
    return {
      ...member,
      kill,
      /** Starts the node on the data that it has. It is ready only once a majority is up. */
      start: () => start(args, () => isHealthy(member.url)),
      /** How many tokens have expired here. To ask with a token would extend its life. */
      expiredTokens: () => log().split("deleted a simple token").length - 1,
      /** How many requests this node has turned away because their JWT had expired. */
      expiredJwts: () => log().match(/token is expired/gi)?.length ?? 0,
    };
  });
  await Promise.all(nodes.map((node) => node.start()));
  await enableAuth(nodes[0].url);
  return nodes;
}

function isHealthy(url: string) {
  return fetch(`${url}/health`, { signal: AbortSignal.timeout(5000) })
    .then((response) => response.json())
    .then(({ health }) => health === "true")
    .catch(() => false);
}

async function enableAuth(baseUrl: string) {
  const auth = createClient(Auth, { baseUrl, protocol: "grpc" });
  try {
    await auth.userAdd(rootUser);
    await auth.roleAdd({ name: "root" });
    await auth.userGrantRole({ user: rootUser.name, role: "root" });
    await auth.authEnable({});
  } finally {
    auth.close();
  }
}
