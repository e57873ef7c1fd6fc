import { globSync, readFileSync } from "node:fs";
import { defineConfig } from "vitest/config";

// test/frameworks is a package of its own, with its own dependencies and settings.
const files = globSync("test/**/*.test.ts", { cwd: import.meta.dirname, exclude: ["test/frameworks"] });
/** These replace a clock, a variable or a method for their whole process, or keep a browser until it ends. */
const changesGlobals = (file: string): boolean =>
  /\bvi\.(useFakeTimers|stub|spyOn|mock)|clients\/browser/.test(readFileSync(`${import.meta.dirname}/${file}`, "utf8"));

export default defineConfig({
  test: {
    globalSetup: ["test/fixtures/postgres-server.ts"],
    testTimeout: 90_000,
    hookTimeout: 90_000,
    // Many tests wait on a lease or a vendor's rate, so even two cores keep four workers busy.
    maxWorkers: 4,
    // Each thread and child process would otherwise strip and compile the same source again.
    env: { NODE_COMPILE_CACHE: `${import.meta.dirname}/node_modules/.cache/node` },
    execArgv: ["--max-semi-space-size=64"],
    projects: [
      // These load the server once for each worker, not once for each file.
      {
        extends: true,
        test: { name: "shared", include: files.filter((file) => !changesGlobals(file)), isolate: false },
      },
      { extends: true, test: { name: "isolated", include: files.filter(changesGlobals) } },
    ],
  },
});
