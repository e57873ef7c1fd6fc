import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { trainingExamples } from "../../../bench/findings/examples.ts";
import { labelledCalls, scoreFindings } from "../../../bench/findings/score.ts";
import { train } from "../../../bench/findings/train.ts";
import { WEIGHTS_FILE } from "../../../src/findings/code/classifier/classify.ts";
import { readWithCode } from "../../../src/findings/code/read-with-code.ts";
import type { Finding } from "../../../src/records/findings.ts";

test("training gives the weights that are shipped", () => {
  const shipped = readFileSync(WEIGHTS_FILE, "utf8").replaceAll("\r\n", "\n");
  expect(train(trainingExamples()) === shipped, "Run `npm run train`, and raise CODE_READER_VERSION.").toBe(true);
});

test("the reader meets its targets on the fictional calls", () => {
  const calls = labelledCalls();
  const { precision, mustKnow } = scoreFindings(
    calls,
    calls.map(({ record }) => readWithCode(record, []).findings),
  ).all;
  expect(precision.hits / precision.of).toBeGreaterThanOrEqual(0.9);
  expect(mustKnow.hits / mustKnow.of).toBeGreaterThanOrEqual(0.6);
});

test("a wrong label counts against precision and shows nothing, while a bare quote shows its turn", () => {
  const calls = labelledCalls()
    .slice(0, 1)
    .map(({ record }) => ({
      record,
      labels: [
        { type: "blocker" as const, turn: 1, also: [4], mustKnow: true },
        { type: "budget" as const, turn: 2, also: [], mustKnow: true },
        { type: "timeline" as const, turn: 3, also: [], mustKnow: true },
      ],
    }));
  const blank = {
    topic: null,
    weight: 1,
    quote: "x",
    speaker: null,
    at: null,
    atMs: null,
    name: null,
    about: null,
    due: null,
  };
  const blocker = (utterance: number, asserted: boolean): Finding => ({
    ...blank,
    type: "blocker",
    side: "external",
    utterance,
    asserted,
  });
  expect(scoreFindings(calls, [[blocker(4, true), blocker(2, true), blocker(3, false)]]).all).toMatchObject({
    precision: { hits: 1, of: 2 },
    recall: { hits: 1, of: 3 },
    mustKnow: { hits: 2, of: 3 },
  });
});
