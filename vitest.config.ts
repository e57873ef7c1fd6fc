import { globSync, readFileSync } from "node:fs";
import { defineConfig } from "vitest/config";

// test/frameworks is a package of its own, with its own dependencies and settings.
const files = globSync("test/**/*.test.ts", { cwd: import.meta.dirname, exclude: ["test/frameworks"] });
const textOf = (file: string): string => readFileSync(`${import.meta.dirname}/${file}`, "utf8");

/** These replace a clock, a variable or a method for their whole process, or keep a browser until it ends. */
const changesGlobals = (file: string): boolean =>
  /\bvi\.(useFakeTimers|stub|spyOn|mock|resetModules)|clients\/browser/.test(textOf(file));

/** Files that take long by their number of servers or their size of data. `npm test` must stay under five minutes. */
const HEAVY = [
  "system/",
  "cli/",
  "agent/conversation.",
  "agent/model/(tool-loop|judge|eval).",
  "agent/schedules/schedules.",
  "api/(erasure/|hooks/deliveries.|workspaces.|accounts.|uploads.)",
  "connectors/(http/runaway|files/own-exports).",
  "context/(large-exports|record-access).",
  "context/findings/",
  "context/linking/linking-worlds.",
  "destinations/(runs|own|folder/bounds|files/read-back|iceberg/(readers|catalogs)).",
  "query/(queries|tables/same-as-search).",
  "sandbox/(run-code|model-tools).",
  "skills/portfolio/sample.",
  "watches/(alerts|folder-faults|races).",
];
/** `npm run test:slow` has those, and all that start the command or a browser, or read the outside data. */
const isSlow = (file: string): boolean =>
  HEAVY.some((start) => new RegExp(`^test/${start}`).test(file)) ||
  /fixtures\/(process|launcher|test-data)|clients\/browser/.test(textOf(file));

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
    projects: ["quick", "slow"].flatMap((pace) => {
      const own = files.filter((file) => isSlow(file) === (pace === "slow"));
      const shared = own.filter((file) => !changesGlobals(file));
      return [
        // These load the server once for each worker, not once for each file.
        { extends: true, test: { name: pace, include: shared, isolate: false } },
        { extends: true, test: { name: `${pace}-isolated`, include: own.filter(changesGlobals) } },
      ];
    }),
  },
});
