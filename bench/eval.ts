// Scores a model endpoint on the sample workspace. See docs/model.md.
import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Command, Option } from "commander";
import { judgePrompt } from "../src/agent/model/task-judge.ts";
import { startServer } from "../src/server.ts";
import { loadConfig } from "../src/support/config/load-config.ts";
import { createLogger } from "../src/support/log.ts";
import { describeScores, OWN_SET, readLabelled, scoreClaims } from "./claims/labelled.ts";
import { AS_OF, QUESTIONS, SAMPLE } from "./eval/questions.ts";
import { faultsOf } from "./eval/score.ts";
import { live, scoreModel } from "./findings/model.ts";
import { labelledCalls } from "./findings/score.ts";

const command = new Command("npm run eval --")
  .description(
    `Asks a model ${QUESTIONS.length} questions. The key comes from MODEL_API_KEY or, for OpenAI, OPENAI_API_KEY.`,
  )
  .requiredOption("--model <name>", "the model's name")
  .option("--base-url <url>", "an OpenAI-compatible endpoint (default: OpenAI's own)")
  .addOption(new Option("--api <api>", "the endpoint's API").choices(["responses", "chat"]).default("responses"))
  .option("--only <text>", "ask only the questions that hold this text", "")
  .option("--findings [folder]", "score the reading of labelled calls instead (default: bench/findings/calls)")
  .option("--judge [file]", "score the judge on labelled claims instead (default: bench/claims/judge.jsonl)")
  .parse();
const { model: name, baseUrl, api, only, findings, judge } = command.opts();
const questions = QUESTIONS.filter(({ text }) => text.includes(only));
if (!baseUrl && !process.env.OPENAI_API_KEY && !process.env.MODEL_API_KEY)
  command.error("Set OPENAI_API_KEY, or give --base-url.");
if (questions.length === 0) command.error(`No question holds "${only}".`);
if (judge) {
  const reply = await live({ name, baseUrl, api });
  const rows = readLabelled(judge === true ? OWN_SET : judge);
  console.log(describeScores(await scoreClaims(rows, (request) => reply(judgePrompt(request)))));
  if (!findings) process.exit();
}
if (findings) {
  const calls = labelledCalls(findings === true ? undefined : findings);
  console.log(await scoreModel(calls, await live({ name, baseUrl, api })));
  process.exit();
}

async function ask(url: string, text: string): Promise<any> {
  const message = { messageId: randomUUID(), role: "ROLE_USER", parts: [{ text }, { data: { asOf: AS_OF } }] };
  const response = await fetch(`${url}/a2a`, {
    method: "POST",
    headers: { "content-type": "application/json", "a2a-version": "1.0" },
    body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "SendMessage", params: { message } }),
  });
  return ((await response.json()) as any).result?.task ?? {};
}

const model = { name, baseUrl, api, apiKey: process.env.MODEL_API_KEY, budget: { seconds: 240 } };
const config = loadConfig(path.join(SAMPLE, "attache.yaml"), { port: 0, auth: "none", model });
const dataDir = mkdtempSync(path.join(tmpdir(), "attache-eval-"));
const server = await startServer({ config, dataDir, log: createLogger("error") });
const totals = { right: 0, tokens: 0, passed: 0, dropped: 0 };
try {
  // Totals come from the replica, so a question asked during the first sync would be marked wrong.
  const { context } = server.core;
  while (
    (await context.status("default")).some(
      ({ entities, running, error }) => running || (entities.length === 0 && !error),
    )
  )
    await sleep(50);
  for (const question of questions) {
    const task = await ask(server.url, question.text);
    const faults = faultsOf(question, task);
    console.log(faults.length === 0 ? `right  ${question.text}` : `WRONG  ${question.text} → ${faults.join("; ")}`);
    totals.right += faults.length === 0 ? 1 : 0;
    totals.tokens += task.metadata?.usage?.totalTokens ?? 0;
    totals.passed += task.metadata?.claims?.passed ?? 0;
    totals.dropped += task.metadata?.claims?.dropped ?? 0;
  }
} finally {
  await server.close();
  rmSync(dataDir, { recursive: true, force: true });
}
const { right, tokens, passed, dropped } = totals;
console.log(
  `\n${name}: ${right} of ${questions.length} right. ${passed} claims passed, ${dropped} dropped. ${tokens} tokens.`,
);
