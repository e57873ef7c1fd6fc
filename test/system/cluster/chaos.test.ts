import { expect, it } from "vitest";
import { check } from "./chaos/checker.ts";
import { runChaos } from "./chaos/run.ts";

const SLOW = { timeout: 400_000 };

it.concurrent("loses, doubles and repeats nothing through every kind of fault", SLOW, async () => {
  const { errands, evidence, violations, faults, died, watchedChanges } = await runChaos({
    seed: "ci",
    tasks: 1,
    perSecond: 10,
  });
  expect({ violations, died }, JSON.stringify(violations.slice(0, 5))).toEqual({ violations: [], died: 0 });
  expect(faults.map(({ kind }) => kind)).toEqual([
    "SIGTERM",
    "freeze",
    "SIGKILL",
    "cut off",
    "SIGTERM",
    "database restart",
  ]);
  expect(faults.find(({ kind }) => kind === "SIGTERM")?.exitCode).toBe(0);
  expect(faults.flatMap(({ takeoversMs }) => takeoversMs).length).toBeGreaterThan(0);

  expect(watchedChanges).toBeGreaterThan(10);

  // The checker notices each thing that it looks for, when that is planted in what really happened.
  const errand = errands.find(({ name, canceled }) => evidence.writes.has(name) && !canceled)!;
  const [taskId] = errand.taskIds;
  const write = evidence.writes.get(errand.name)![0];
  const rules = (seen: object, found: object) =>
    check([{ ...errand, ...seen }], { ...evidence, ...found }).map(({ rule }) => rule);
  expect(rules({}, { logs: new Map() })).toEqual(["lost"]);
  expect(rules({ streamed: errand.streamed.slice(1) }, {})).toEqual(["stream"]);
  expect(rules({ streamed: [errand.streamed[0], ...errand.streamed] }, {})).toEqual(["stream"]);
  expect(rules({ accepted: new Set(["yes", "no"]) }, {})).toEqual(["race"]);
  expect(rules({}, { writes: new Map([[errand.name, [write, write]]]) })).toEqual(["write"]);
  expect(rules({}, { pushes: new Map([[taskId, evidence.pushes.get(taskId)!.slice(0, 1)]]) })).toEqual(["push"]);
});

it.concurrent("fails the same check once fencing is removed", SLOW, async () => {
  const { violations } = await runChaos({ seed: "ci", tasks: 100, perSecond: 20, faults: false, fenced: false });
  expect(violations.map(({ rule }) => rule)).toContain("endings");
});
