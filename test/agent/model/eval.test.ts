import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { QUESTIONS } from "../../../bench/eval/questions.ts";
import { Router } from "../../../src/agent/routing/router.ts";
import { BUILT_IN } from "../../../src/skills/built-in.ts";
import { packagePath } from "../../../src/support/package-root.ts";
import { separateRequest } from "../../../src/tasks/request/separate.ts";
import { call, scriptedModel } from "../../fixtures/model.ts";

test("there are at least 40 questions, each with an answer, and none is settled without the model", () => {
  const router = new Router(BUILT_IN.default, BUILT_IN.others, { deadlineSeconds: 1, competitors: [] });
  expect(QUESTIONS.length).toBeGreaterThanOrEqual(40);
  for (const { text, names = [], figures = [], dates = [] } of QUESTIONS) {
    expect([...names, ...figures, ...dates].filter(Boolean), text).not.toEqual([]);
    // With a model, portfolio has it write the SQL.
    const { sure, skill } = router.route(separateRequest([{ text }]));
    expect(sure && skill !== "portfolio", text).toBe(false);
  }
});

test("the eval tells a right answer from one that is true and beside the point", async () => {
  const { settings } = await scriptedModel([
    call("answer", {
      understood: "The total of open deals in USD.",
      sql: "select sum(amount) from deals where status = 'open' and currency = 'USD'",
    }),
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
