import { afterEach, beforeEach, expect, test, vi } from "vitest";
import type { ReadOptions, RecordReader } from "../../src/context/reader.ts";
import { findAccounts, gather, type ResearchTask } from "../../src/research/dossier/sources.ts";
import { account, record } from "../fixtures/agent/research.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function slowSources() {
  const progress: string[] = [];
  const asked: (ReadOptions | undefined)[] = [];
  const records: RecordReader = {
    sources: ["hung", "cut", "quick"],
    findAccounts: () => new Promise(() => {}),
    read: (_account, connection, options) =>
      new Promise((resolve) => {
        const give = (status: "ok" | "partial") =>
          resolve({ records: [record("contact")], coverage: { connection, status, detail: "" } });
        asked.push(options);
        if (connection === "quick") give("ok");
        if (connection === "cut") options?.signal?.addEventListener("abort", () => give("partial"));
      }),
  };
  const settings = { deadlineSeconds: 5, competitors: [] };
  const task = {
    records,
    settings,
    signal: new AbortController().signal,
    progress: async (text: string) => void progress.push(text),
  };
  return { task: task as unknown as ResearchTask, progress, asked };
}

test("sources are read at once, and the deadline cuts off only the slow ones", async () => {
  const { task, progress, asked } = slowSources();
  const reading = gather(task, account("Acme"), 60);
  await vi.advanceTimersByTimeAsync(1);
  expect(asked.map((options) => options?.maxAgeSeconds)).toEqual([60, 60, 60]);
  expect(progress).toEqual(["Read quick: 1 record"]);
  await vi.advanceTimersByTimeAsync(6000);
  expect((await reading).map(({ coverage }) => coverage.status)).toEqual(["failed", "partial", "ok"]);
  expect(progress.slice(1)).toEqual(["Read cut: 1 record (partial)", "Could not read hung (failed)"]);
});

test("a search that runs out of time is a gap, not an empty result", async () => {
  const searching = findAccounts(slowSources().task, { name: "Acme" });
  await vi.advanceTimersByTimeAsync(6000);
  expect((await searching).gaps).toHaveLength(3);
});
