import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { QUESTIONS } from "../../../bench/eval/questions.ts";
import { Router } from "../../../src/agent/routing/router.ts";
import { BUILT_IN } from "../../../src/skills/built-in.ts";
import { packagePath } from "../../../src/support/package-root.ts";
import { separateRequest } from "../../../src/tasks/request/separate.ts";
import { answer, call, type Seen, scriptedModel } from "../../fixtures/model.ts";

test("there are at least 40 questions, each with an answer, and none is settled without the model", () => {
  const router = new Router(BUILT_IN.default, BUILT_IN.others, { deadlineSeconds: 1, competitors: [] });
  expect(QUESTIONS.length).toBeGreaterThanOrEqual(40);
  for (const { text, names = [], figures = [], dates = [] } of QUESTIONS) {
    expect([...names, ...figures, ...dates].filter(Boolean), text).not.toEqual([]);
    expect(router.route(separateRequest([{ text }])).sure, text).toBe(false);
  }
});

test("the eval tells a right answer from one that is true and beside the point", async () => {
  const { settings } = await scriptedModel([
    ({ outputs, id }: Seen) =>
      outputs.length === 0
        ? call("aggregate", { kind: "deal", filter: { eq: { status: "open", "amount.currency": "USD" } } })
        : answer(["They come to $441,540.", id("441540")]),
  ]);
  const args = ["--model", "scripted", "--api", "chat", "--base-url", settings.baseUrl, "--only", "add up to"];
  const script = [packagePath("bench/eval.ts"), ...args];
  const { stdout } = await promisify(execFile)(process.execPath, script, { env: {} });
  expect(stdout).toMatch(/right .* USD.*\nWRONG .* EUR.* lacks 81300\n\nscripted: 1 of 2 right/);
});

test("the eval scores the judge, and one that passes everything catches nothing", async () => {
  const { settings } = await scriptedModel([]);
  const args = ["--model", "scripted", "--api", "chat", "--base-url", settings.baseUrl, "--judge"];
  const { stdout } = await promisify(execFile)(process.execPath, [packagePath("bench/eval.ts"), ...args], { env: {} });
  expect(stdout).toContain("judge alone: 50.0% balanced accuracy. Passed 15 of 15 supported, caught 0 of 15");
});
