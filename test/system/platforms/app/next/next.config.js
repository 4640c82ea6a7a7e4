import { fileURLToPath } from "node:url";

export default {
  turbopack: { root: fileURLToPath(new URL("..", import.meta.url)) },
  env: { WIRES: process.env.WIRES },
  experimental: { cpus: 1 },
};
