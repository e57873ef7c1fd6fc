import { expect, test, vi } from "vitest";

test("the code reader loads once, and lets other work run between its steps", async () => {
  vi.resetModules();
  const { loadCodeReader } = await import("../../src/findings/code/load-reader.ts");
  let turns = 0;
  const turn = (): void => {
    turns++;
    next = setImmediate(turn);
  };
  let next = setImmediate(turn);
  const loading = loadCodeReader();
  await loading;
  clearImmediate(next);
  expect(turns).toBeGreaterThanOrEqual(4);
  expect(loadCodeReader()).toBe(loading);
});
