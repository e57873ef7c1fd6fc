import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    globalSetup: ["support/sample-server.ts"],
    setupFiles: ["support/loopback-only.ts"],
    // Mastra reports its use, and refreshes its list of models, unless it is told not to.
    env: { MASTRA_TELEMETRY_DISABLED: "1", MASTRA_OFFLINE: "1", OTEL_SDK_DISABLED: "true" },
    testTimeout: 60_000,
    maxWorkers: 2,
  },
});
