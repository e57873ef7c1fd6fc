import { afterAll, expect, test } from "vitest";
import { Fuzzer, inputsOf } from "./fuzzer.ts";
import { HARD_INPUTS } from "./hard-inputs.ts";
import { INPUTS } from "./inputs.ts";
import type { Target } from "./targets.ts";

/** Far more than any input needs. It is there to end a hang. */
const DEADLINE_MS = 45_000;
/** Workbooks and documents load a library in a thread, and the connector files are long. */
const RUNS: Partial<Record<Target, number>> = {
  workbooks: 2,
  docx: 4,
  pdf: 4,
  connectors: 4,
  parquet: 4,
  exports: 4,
  largeExports: 4,
  sql: 3,
  robots: 4,
};

const fuzzer = new Fuzzer(DEADLINE_MS);
afterAll(() => fuzzer.close());

test.each(Object.keys(INPUTS) as Target[])("damaged %s are read, or refused with a cause", async (target) => {
  for (const [seed, input] of inputsOf(target, 1).take(RUNS[target] ?? 12)) {
    const { result, detail } = await fuzzer.try(target, input);
    expect(result, `npm run fuzz -- ${target} --seed ${seed} --runs 1\n${detail.slice(0, 500)}`).not.toBe("fault");
  }
});

test.each(HARD_INPUTS)("%s, among %s", async (_what, target, name, content, says) => {
  expect(await fuzzer.try(target, { name, content: content() })).toMatchObject(
    says === "read" ? { result: "read" } : { result: "refused", detail: expect.stringMatching(says) },
  );
});

test("a crash is a fault, and so is an input that outlasts the deadline", async () => {
  const input = { name: "noSuchMethod", content: "{}" };
  expect(await fuzzer.try("searches", input)).toMatchObject({
    result: "fault",
    detail: expect.stringContaining("TypeError"),
  });
  const hasty = new Fuzzer(0);
  expect(await hasty.try("policy", input).finally(() => hasty.close())).toMatchObject({ detail: "It hangs." });
});
