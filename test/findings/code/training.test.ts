import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { trainingExamples } from "../../../bench/findings/examples.ts";
import { type LabelledCall, labelledCalls, scoreFindings } from "../../../bench/findings/score.ts";
import { train } from "../../../bench/findings/train.ts";
import { WEIGHTS_FILE } from "../../../src/findings/code/classifier/classify.ts";
import { readWithCode } from "../../../src/findings/code/read-with-code.ts";
import type { Finding } from "../../../src/records/findings.ts";
import { call } from "../../fixtures/agent/research.ts";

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

test("a wrong label counts against precision, and only what the brief quotes is shown", () => {
  const texts = ["We need an audit.", "We have forty thousand.", "We sign in May.", "The audit comes first."];
  const turns = texts.map((text) => ({ speaker: "Pat", side: "external", text }));
  const record = call("external", "", { turns }) as LabelledCall["record"];
  const labels = [
    { type: "blocker" as const, turn: 0, also: [3], mustKnow: true },
    { type: "budget" as const, turn: 1, also: [], mustKnow: true },
    { type: "timeline" as const, turn: 2, also: [], mustKnow: true },
  ];
  const blank = { topic: null, weight: 1, speaker: null, at: null, atMs: null, name: null, about: null, due: null };
  const blocker = (utterance: number): Finding => ({
    ...blank,
    type: "blocker",
    side: "external",
    asserted: true,
    utterance,
    quote: texts[utterance] ?? "",
  });
  expect(scoreFindings([{ record, labels }], [[blocker(3), blocker(1)]]).all).toMatchObject({
    precision: { hits: 1, of: 2 },
    recall: { hits: 1, of: 3 },
    mustKnow: { hits: 2, of: 3 },
  });
});
