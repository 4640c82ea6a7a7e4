import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

export default defineConfig({
  resolve: {
    alias: [
      { find: /^protokeel$/, replacement: fileURLToPath(new URL("src/index.ts", import.meta.url)) },
      {
        find: /^protokeel\/(oauth|otel|validate|testing)$/,
        replacement: fileURLToPath(new URL("src/$1/index.ts", import.meta.url)),
      },
    ],
  },
  test: {
    testTimeout: 30_000,
    // The default leaves a core free, which on two cores means one file at a time.
    maxWorkers: "100%",
    projects: [
      {
        extends: true,
        test: { name: "node", include: ["test/**/*.test.ts"], exclude: ["test/system/**"] },
      },
      {
        // These need more than Node; `npm run test:all` sets it up.
        extends: true,
        test: {
          name: "system",
          include: ["test/system/**/*.test.ts"],
          // A browser or an npm install would starve the tests that measure time.
          sequence: { groupOrder: 1 },
          fileParallelism: false,
          testTimeout: 180_000,
          hookTimeout: 300_000,
        },
      },
    ],
  },
});
