import { connectModel } from "../../agent/model/endpoint/connect.ts";
import { type Failure, requestModel } from "../../agent/model/request-model.ts";
import type { ModelSettings } from "../../support/config/config-schema.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import type { Mending } from "./mending.ts";
import { changesIn, INSTRUCTIONS, tableMessage } from "./model-prompt.ts";
import type { Change, Proposal } from "./proposal.ts";
import { keysOf, type Question, questionsOf } from "./questions.ts";
import { samplesOf } from "./samples.ts";
import type { Kept } from "./trial.ts";

const MAX_REQUESTS = 20;

/** Gives the model's reply to one table's message. */
export type Consult = (message: string) => Promise<{ text: string } | Failure>;

interface Hooks {
  onRequest: (name: string) => void;
  /** Lets a person turn down a guess. */
  approves?: (kept: Kept) => Promise<boolean>;
}

/** Returns a function that asks the model. Its calls share one task's token and time budget, counting only requests. */
export function consulting(settings: ModelSettings, outbound: Outbound): Consult {
  const { tokens, seconds } = settings.budget;
  const left = { tokens, ms: seconds * 1000 };
  const tooSlow = { failure: `The model did not finish within ${seconds} s (model.budget.seconds).` };
  return async (content) => {
    if (left.tokens <= 0) return { failure: `The model has used its ${tokens} tokens (model.budget.tokens).` };
    const prompt = { instructions: INSTRUCTIONS, messages: [{ role: "user" as const, content }], tools: [] };
    const model = await connectModel(settings, outbound);
    const started = Date.now();
    const reply = await requestModel(
      model,
      prompt,
      AbortSignal.timeout(Math.ceil(Math.max(left.ms, 0))),
      left.ms,
    ).catch(() => tooSlow);
    left.ms -= Date.now() - started;
    if (!("failure" in reply)) left.tokens -= reply.inputTokens + reply.outputTokens;
    return reply;
  };
}

async function tryChanges(
  mending: Mending,
  inputs: Proposal["inputs"],
  changes: Change[],
  { approves }: Hooks,
): Promise<void> {
  const propose = (some: Change[], on = inputs): Promise<object> =>
    mending.propose({ inputs: on, changes: some, by: "model" }, approves);
  // An unread table stays unread with only its entity or one column set, so those changes are tried together.
  const isUnread = inputs[0].status !== "read";
  const together = changes.filter(({ setting: [name] }) => isUnread && (name === "entity" || name === "columns"));
  if (together.length > 0 && "reason" in (await propose(together))) return;
  for (const change of changes.filter((one) => !together.includes(one))) {
    const { reading } = mending;
    const asked = questionsOf(reading).find((question) =>
      keysOf(question).includes(keysOf({ inputs, setting: change.setting })[0] ?? ""),
    );
    if (asked || change.setting[0] === "columns") await propose([change], asked?.inputs);
    else mending.refused.push({ proposal: { inputs, changes: [change], by: "model" }, reason: "that was not unclear" });
  }
}

/** Asks the model about each table's open questions, and again if an answer raises more. Returns failure messages. */
export async function askModel(mending: Mending, consult: Consult, hooks: Hooks): Promise<string[]> {
  const failures: string[] = [];
  const seen = new Set<string>();
  const isOfTable = ({ inputs }: Question): boolean => samplesOf(inputs[0]).size > 0;
  for (let requests = 0; ; requests++) {
    const next = mending.nextQuestion(seen, isOfTable);
    if (!next) return failures;
    if (requests === MAX_REQUESTS) return [...failures, `The model is asked at most ${MAX_REQUESTS} times in one run.`];
    const [input] = next.inputs;
    const questions = questionsOf(mending.reading).filter(({ inputs }) => inputs.includes(input));
    for (const key of questions.flatMap(keysOf)) seen.add(key);
    hooks.onRequest(input.name);
    const reply = await consult(tableMessage(input, questions));
    if ("failure" in reply) return [...failures, reply.failure];
    const changes = changesIn(reply.text);
    if (changes) await tryChanges(mending, next.inputs, changes, hooks);
    else failures.push(`The model's reply about ${input.name} was not a list of proposals.`);
    await mending.takeSupported();
  }
}
