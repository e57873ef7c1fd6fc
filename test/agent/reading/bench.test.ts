import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { recorded, scoreModel, writePrompts } from "../../../bench/findings/model.ts";
import { labelledCalls } from "../../../bench/findings/score.ts";
import { packagePath } from "../../../src/support/package-root.ts";
import { call, scriptedModel } from "../../fixtures/model.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";

const text = "We cannot sign without single sign-on.";
const REPORT = { findings: [{ n: 0, type: "blocker", stake: 5, quote: text }] };

function callsFolder(...names: string[]) {
  const folder = tempFolder();
  const turns = [{ speaker: "Ines", side: "external", text }];
  const labelled = {
    account: "Larkspur",
    title: "Call",
    date: null,
    turns,
    labels: [{ type: "blocker", turn: 0, mustKnow: true }],
  };
  for (const name of names) writeFileSync(path.join(folder, `${name}.json`), JSON.stringify(labelled));
  return folder;
}

test("prompts are written without labels, and a missing reply counts as missed", async () => {
  const calls = labelledCalls(callsFolder("one", "two"));
  const folder = tempFolder();
  expect(writePrompts(calls, folder)).toBe(2);
  const prompt = readFileSync(path.join(folder, "one.1.txt"), "utf8");
  expect([prompt.includes(text), prompt.includes("mustKnow")]).toEqual([true, false]);
  writeFileSync(path.join(folder, "one.1.json"), JSON.stringify(REPORT));
  expect(await scoreModel(calls, recorded(folder))).toMatch(/all \| 100% \(1\/1\) .*50% \(1\/2\)[^]*FAILED two\.1/);
});

test("the eval scores an endpoint's findings", async () => {
  const { settings } = await scriptedModel([call("report_findings", REPORT)]);
  const args = [
    "--model",
    "scripted",
    "--api",
    "chat",
    "--base-url",
    settings.baseUrl,
    "--findings",
    callsFolder("one"),
  ];
  const { stdout } = await promisify(execFile)(process.execPath, [packagePath("bench/eval.ts"), ...args], { env: {} });
  expect(stdout).toMatch(/blocker \| 100% \(1\/1\)[^]*0 requests failed/);
});
