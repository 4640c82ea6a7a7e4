import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { quickGo } from "./test/system/support/go-flags.js";
import tsconfig from "./tsconfig.json" with { type: "json" };

const system = { testTimeout: 180_000, hookTimeout: 300_000, env: quickGo };
/** These measure time in many cases at once, so only work of low priority may run beside one. */
const heavy = ["test/system/{,connect-}conformance.test.ts", "test/system/differential.test.ts"];
/** These need Go, Python or Java, and measure no time, so they may run beside anything. */
const languages = ["test/system/{runtimes,java}.test.ts", "test/system/sdk/**/*.test.ts"];
/** These install the packed package. They measure no time either. */
const installing = [
  "test/system/{package,sdk,real-servers}.test.ts",
  "test/system/cli*.test.ts",
  "test/system/package/*.test.ts",
];
/** These run the packed package on other JavaScript platforms. */
const platforms = ["test/system/platforms/*.test.ts"];
/** These need only Node, but start many processes, which would make `npm test` slow. */
const slow = [
  "test/features/oauth/processes.test.ts",
  "test/tools/suite/{cli,driver,mutants}.test.ts",
];

export default defineConfig({
  resolve: {
    alias: Object.entries(tsconfig.compilerOptions.paths).map(([name, [path]]) => ({
      find: new RegExp(`^${name}$`),
      replacement: fileURLToPath(new URL(path, import.meta.url)),
    })),
  },
  test: {
    testTimeout: 30_000,
    // Many tests spend much of their time waiting on timers.
    maxWorkers: availableParallelism() + 1,
    projects: [
      {
        extends: true,
        test: {
          name: "node",
          include: ["test/**/*.test.ts"],
          exclude: ["test/system/**", ...slow],
        },
      },
      // These need more than Node; `npm run test:all` sets it up. Each group waits for the one before.
      {
        extends: true,
        test: {
          ...system,
          name: "system",
          include: ["test/system/**/*.test.ts", ...slow],
          exclude: [...heavy, ...installing, ...platforms, ...languages],
          maxWorkers: 3,
          sequence: { groupOrder: 1 },
        },
      },
      {
        extends: true,
        test: {
          ...system,
          name: "languages",
          // With cold caches they first compile for minutes.
          testTimeout: 900_000,
          hookTimeout: 900_000,
          include: languages,
          maxWorkers: 2,
          sequence: { groupOrder: 2 },
        },
      },
      {
        extends: true,
        test: {
          ...system,
          name: "system-heavy",
          include: heavy,
          fileParallelism: false,
          sequence: { groupOrder: 3 },
        },
      },
      {
        extends: true,
        test: {
          ...system,
          name: "system-package",
          include: installing,
          globalSetup: "test/system/package/global-setup.ts",
          maxWorkers: 2,
          sequence: { groupOrder: 2 },
        },
      },
      {
        extends: true,
        test: {
          name: "platforms",
          testTimeout: 900_000,
          hookTimeout: 900_000,
          include: platforms,
          globalSetup: "test/system/platforms/global-setup.ts",
          // No tool may report its use, or look for a newer version of itself.
          env: {
            DO_NOT_TRACK: "1",
            DENO_NO_UPDATE_CHECK: "1",
            NEXT_TELEMETRY_DISABLED: "1",
            NO_UPDATE_NOTIFIER: "1",
          },
          maxWorkers: 2,
          sequence: { groupOrder: 2 },
        },
      },
    ],
  },
});
