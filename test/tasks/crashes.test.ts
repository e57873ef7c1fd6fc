import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, it } from "vitest";
import { script, textOf } from "../fixtures/client.ts";
import { installation } from "../fixtures/process.ts";
import { DIALECTS, testLocation } from "../fixtures/storage.ts";
import { settled } from "../fixtures/wait.ts";

const NOW = { returnImmediately: true };
const STEPS = Array.from({ length: 8 }, (_, index) => String(index));

it.each(DIALECTS)(
  "loses and repeats nothing on %s when killed at random moments",
  { timeout: 180_000 },
  async (dialect) => {
    const { database } = await testLocation(dialect);
    const site = await installation({ database, tasks: { maxAttempts: 20 } });
    const file = path.join(site.folder, "marks");
    const work = (name: string) =>
      script(
        ...STEPS.flatMap((step) => [
          { step: { name: step, actions: [{ mark: { file, text: `${name} ${step}` } }, { sleep: 15 }] } },
          { progress: step },
          { artifact: { id: "out", parts: [{ text: step }], append: true } },
        ]),
        { ask: "Finish?" },
      );
    const accepted = new Map<string, string>();
    const unanswered: string[] = [];
    const delays = fc.sample(fc.integer({ min: 0, max: 200 }), { seed: 7, numRuns: 4, unbiased: true });
    for (const [round, delay] of delays.entries()) {
      const server = await site.serve();
      const client = await site.connect();
      const send = async (name: string) =>
        accepted.set(name, (await client.send({ messageId: name, ...work(name) }, NOW)).id);
      await send(`${round}-first`);
      const sending = STEPS.map(async (index) => {
        await sleep(Number(index) * 15);
        await send(`${round}-${index}`).catch(() => unanswered.push(`${round}-${index}`));
      });
      await sleep(delay);
      await server.stop("SIGKILL");
      await Promise.all(sending);
      writeFileSync(file, "killed\n", { flag: "a" });
    }

    await site.serve();
    const client = await site.connect();
    for (const name of unanswered) accepted.set(name, (await client.send({ messageId: name, ...work(name) }, NOW)).id);
    for (const id of accepted.values()) {
      await settled(client, id);
      const task = await client.send({ taskId: id, parts: [{ text: "yes" }] });
      expect(task.history.slice(1).map(textOf)).toEqual([...STEPS, "Finish?", "yes", "heard yes", "done"]);
      expect(textOf(task.artifacts[0])).toBe(STEPS.join(""));
    }
    expect((await client.list()).totalSize).toBe(delays.length * (STEPS.length + 1));

    // Only the step that was under way at a kill may run again.
    const lives = readFileSync(file, "utf8").split("killed\n");
    let interrupted = 0;
    for (const name of accepted.keys()) {
      const runs = lives
        .map((life) => [...life.matchAll(new RegExp(`^${name} (\\d)$`, "gm"))].map((match) => match[1]))
        .filter((run) => run.length > 0);
      expect(runs.flatMap((run, index) => (run[0] === runs[index - 1]?.at(-1) ? run.slice(1) : run))).toEqual(STEPS);
      if (runs.length > 1) interrupted += 1;
    }
    expect(interrupted).toBeGreaterThan(0);
  },
);

it("fails a task that keeps crashing the process, and spares the one beside it", { timeout: 180_000 }, async () => {
  const site = await installation({ tasks: { maxAttempts: 3 } });
  const [crashGate, gate] = [path.join(site.folder, "crash"), path.join(site.folder, "go")];
  const first = await site.serve();
  const client = await site.connect();
  const innocent = await client.send(script({ waitFor: gate }), NOW);
  await sleep(2);
  const poison = await client.send(script({ waitFor: crashGate }, { crash: true }), NOW);
  writeFileSync(crashGate, "");
  await first.exited;
  for (let restart = 0; restart < 2; restart++) await (await site.serve()).exited;
  await site.serve();
  writeFileSync(gate, "");
  expect(textOf((await settled(client, poison.id)).status.message)).toMatch(/stopped 3 times/);
  expect((await settled(client, innocent.id)).status.state).toBe("TASK_STATE_COMPLETED");
});
