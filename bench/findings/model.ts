// Scores the model as a reader of labelled calls, live or from recorded replies. See docs/verification.md.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { Command, Option } from "commander";
import { connectModel } from "../../src/agent/model/endpoint/connect.ts";
import { type Failure, type Prompt, type Reply, requestModel } from "../../src/agent/model/request-model.ts";
import { readingPrompts } from "../../src/agent/reading/prompts.ts";
import { findingsIn, REPORT_TOOL } from "../../src/agent/reading/reply.ts";
import { type Found, joinPieces } from "../../src/findings/pieces.ts";
import { utterancesOf } from "../../src/findings/utterances.ts";
import { loadConfig } from "../../src/support/config/load-config.ts";
import { Outbound } from "../../src/support/http/outbound.ts";
import { type LabelledCall, labelledCalls, scoreFindings, scoreTable } from "./score.ts";

/** Gives the reply to one prompt. `name` is the call's file name and the number of the piece. */
type Replier = (prompt: Prompt, name: string) => Promise<Pick<Reply, "calls" | "cutShort"> | Failure>;

const TIMEOUT_MS = 300_000;

function namedPrompts({ record }: LabelledCall): [name: string, prompt: Prompt][] {
  return readingPrompts(utterancesOf(record)).map((prompt, at) => [`${path.parse(record.id).name}.${at + 1}`, prompt]);
}

export function writePrompts(calls: LabelledCall[], folder: string): number {
  mkdirSync(folder, { recursive: true });
  const prompts = calls.flatMap(namedPrompts);
  for (const [name, { instructions, tools, messages }] of prompts) {
    const sections = [
      `# System\n${instructions}`,
      `# Tools\n${JSON.stringify(tools)}`,
      ...messages.map(({ content }) => `# User\n${content as string}`),
    ];
    writeFileSync(path.join(folder, `${name}.txt`), `${sections.join("\n\n")}\n`);
  }
  return prompts.length;
}

/** Replies from files. NAME.json holds the tool's arguments for the prompt NAME.txt. */
export function recorded(folder: string): Replier {
  return async (_, name) => {
    const file = path.join(folder, `${name}.json`);
    if (!existsSync(file)) return { failure: "No reply was recorded." };
    try {
      return { calls: [{ id: name, name: REPORT_TOOL.name, input: JSON.parse(readFileSync(file, "utf8")) }] };
    } catch {
      return { failure: "The recorded reply is not JSON." };
    }
  };
}

/** Replies from an endpoint. `model` is the `model` section of a configuration. */
export async function live(model: object): Promise<(prompt: Prompt) => Promise<Reply | Failure>> {
  const config = loadConfig(undefined, { model: { apiKey: process.env.MODEL_API_KEY, ...model } });
  if (!config.model) throw new Error("No model is configured.");
  const object = await connectModel(config.model, new Outbound(config.outbound, "operator"));
  return (prompt) => requestModel(object, prompt, AbortSignal.timeout(TIMEOUT_MS), TIMEOUT_MS);
}

/** The score as Markdown. A piece that could not be read is named, and its labels count as missed. */
export async function scoreModel(calls: LabelledCall[], reply: Replier): Promise<string> {
  const failures: string[] = [];
  const readings: Found[] = [];
  for (const call of calls) {
    const pieces: Found[] = [];
    for (const [name, prompt] of namedPrompts(call)) {
      const replied = await reply(prompt, name);
      const found = "failure" in replied ? replied : findingsIn(replied, utterancesOf(call.record));
      if ("failure" in found) failures.push(`FAILED ${name}: ${found.failure}`);
      else pieces.push(found);
    }
    readings.push(joinPieces(pieces));
  }
  const findings = readings.map((reading) => reading.findings);
  const dropped = readings.reduce((sum, reading) => sum + reading.dropped, 0);
  const totals = `${calls.length} calls. ${failures.length} requests failed. ${dropped} quotes were not found, and dropped.`;
  return [scoreTable(scoreFindings(calls, findings)), "", ...failures, totals].join("\n");
}

if (import.meta.main) {
  const command = new Command("node bench/findings/model.ts")
    .argument("[calls]", "a folder of labelled calls")
    .option("--prompts <folder>", "write each prompt to NAME.txt there")
    .option("--replies <folder>", "score recorded replies: the tool's arguments for NAME.txt, in NAME.json")
    .option("--model <name>", "score a live model. The key comes from MODEL_API_KEY or, for OpenAI, OPENAI_API_KEY.")
    .option("--base-url <url>", "an OpenAI-compatible endpoint (default: OpenAI's own)")
    .addOption(new Option("--api <api>", "the endpoint's API").choices(["responses", "chat"]))
    .parse();
  const { prompts, replies, model: name, baseUrl, api } = command.opts();
  const calls = labelledCalls(command.args[0]);
  if (prompts) console.log(`Wrote ${writePrompts(calls, prompts)} prompts for ${calls.length} calls.`);
  else if (replies) console.log(await scoreModel(calls, recorded(replies)));
  else if (name) console.log(await scoreModel(calls, await live({ name, baseUrl, api })));
  else command.error("Give --prompts, --replies or --model.");
}
