// Puts questions to `portfolio` with recorded model replies. See docs/verification.md.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { Command } from "commander";
import { startServer } from "../src/server.ts";
import { loadConfig } from "../src/support/config/load-config.ts";
import { createLogger } from "../src/support/log.ts";
import { AS_OF, SAMPLE } from "./eval/questions.ts";

const command = new Command("node bench/sql-questions.ts")
  .description(
    `Writes each request to FOLDER/prompts/QUESTION-TURN.json, and answers it from FOLDER/replies/QUESTION-TURN.json, which holds
{ "name": TOOL, "arguments": { ... } } or a list of such calls. Run it again until no prompt waits for a reply.`,
  )
  .argument("<questions>", "a file with one question a line. A line that starts with + follows up the one before")
  .argument("<folder>", "also gets answers.jsonl")
  .option("--config <file>", "the workspace", path.join(SAMPLE, "attache.yaml"))
  .option("--as-of <day>", "the day that the model takes for today", AS_OF)
  .option("--routed", "let the router choose the skill, in place of naming portfolio")
  .parse();
const [file = "", folder = ""] = command.args;
const { config: configFile, asOf, routed } = command.opts();
const questions = readFileSync(file, "utf8")
  .split("\n")
  .map((line) => line.trim())
  .filter(Boolean);
for (const name of ["prompts", "replies"]) mkdirSync(path.join(folder, name), { recursive: true });

const place = { question: 0, turn: 0 };
const waiting: string[] = [];
const changed: string[] = [];

/** The recorded reply to a request, as a streamed message. Undefined when there is none yet. */
function replyTo({ messages, tools }: any): object | undefined {
  const name = `${String(place.question).padStart(3, "0")}-${++place.turn}.json`;
  const [promptFile, replyFile] = [path.join(folder, "prompts", name), path.join(folder, "replies", name)];
  const prompt = `${JSON.stringify({ tools, messages }, null, 1)}\n`;
  if (!existsSync(replyFile) || !existsSync(promptFile)) writeFileSync(promptFile, prompt);
  if (!existsSync(replyFile)) return void waiting.push(name);
  if (readFileSync(promptFile, "utf8") !== prompt) changed.push(name);
  const text = readFileSync(replyFile, "utf8");
  // The judge is given no tools, and its reply is the file's text.
  if (!tools?.length) return { content: text };
  const calls = [JSON.parse(text)].flat().map((call: any, index) => ({
    index,
    id: `call-${place.turn}-${index}`,
    type: "function",
    function: { name: call.name, arguments: JSON.stringify(call.arguments) },
  }));
  return { tool_calls: calls };
}

const endpoint = createServer((request, response) => {
  void json(request).then((body) => {
    const delta = replyTo(body);
    if (!delta) return response.writeHead(400).end('{"error":{"message":"No reply is recorded."}}');
    const frames = [{ delta }, { delta: {}, finish_reason: "stop" }].map((choice) =>
      JSON.stringify({ choices: [choice] }),
    );
    return response
      .writeHead(200, { "content-type": "text/event-stream" })
      .end(frames.map((frame) => `data: ${frame}\n\n`).join(""));
  });
}).listen(0, "127.0.0.1");
await once(endpoint, "listening");

async function ask(url: string, text: string, contextId: string): Promise<any> {
  const parts = [{ text }, { data: { asOf } }];
  const message = {
    messageId: randomUUID(),
    contextId,
    role: "ROLE_USER",
    parts,
    metadata: routed ? {} : { skill: "portfolio" },
  };
  const response = await fetch(`${url}/a2a`, {
    method: "POST",
    headers: { "content-type": "application/json", "a2a-version": "1.0" },
    body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "SendMessage", params: { message } }),
  });
  const { result, error }: any = await response.json();
  return result?.task ?? command.error(`${text}: ${JSON.stringify(error ?? result)}`);
}

const model = {
  name: "recorded",
  api: "chat",
  baseUrl: `http://127.0.0.1:${(endpoint.address() as AddressInfo).port}/v1`,
};
const config = loadConfig(configFile, { port: 0, auth: "none", model, findings: { model: "never" } });
const dataDir = mkdtempSync(path.join(tmpdir(), "attache-sql-"));
const server = await startServer({ config, dataDir, log: createLogger("error") });
const answers: string[] = [];
try {
  const isSyncing = async (): Promise<boolean> =>
    (await server.core.context.status("default")).some(
      ({ entities, running, error }) => running || (entities.length === 0 && !error),
    );
  while (await isSyncing()) await sleep(50);
  let [contextId, isWaiting] = [randomUUID(), false];
  for (const [at, line] of questions.entries()) {
    Object.assign(place, { question: at + 1, turn: 0 });
    if (!line.startsWith("+")) [contextId, isWaiting] = [randomUUID(), false];
    // A follow-up's prompt holds the answer before it.
    if (isWaiting) continue;
    const before = waiting.length;
    const task = await ask(server.url, line.replace(/^\+\s*/, ""), contextId);
    isWaiting = waiting.length > before;
    const data = task.artifacts?.[0]?.parts.find((part: any) => part.data)?.data;
    const said = task.status.message?.parts[0]?.text;
    if (!isWaiting)
      answers.push(`${JSON.stringify({ number: at + 1, question: line, state: task.status.state, said, data })}\n`);
  }
} finally {
  await server.close();
  endpoint.close();
  rmSync(dataDir, { recursive: true, force: true });
}
writeFileSync(path.join(folder, "answers.jsonl"), answers.join(""));
console.log(
  `${answers.length} of ${questions.length} questions have an answer in ${path.join(folder, "answers.jsonl")}.`,
);
if (waiting.length > 0) console.log(`Waiting for a reply: ${waiting.join(" ")}`);
if (changed.length > 0) command.error(`These prompts are not the ones that were answered: ${changed.join(" ")}`);
