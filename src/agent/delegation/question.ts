// Puts an agent's question to the caller, and reads the answer that goes back.
import { opensBare, wordsAsWritten } from "../../tasks/request/written.ts";
import type { Part, SkillMessage, TaskApi } from "../../tasks/task-api.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { count } from "../../text/wording.ts";
import type { Settled } from "./follow.ts";
import { type Content, contentOf, quotedContent } from "./outcome.ts";

const ASKS = "asks, and will be sent your answer:";

interface Answer {
  text: string;
  data: unknown;
  files: Part[];
}

function answerIn({ parts, data, files, request }: SkillMessage): Answer {
  const repeatsDialogue = request.background.some(({ text }) => text.includes(ASKS));
  const text = repeatsDialogue ? request.text : wordsAsWritten(parts, request.text, opensBare);
  // Fields such as `language` pass for a framework's own, but alone they are the answer.
  return { text, data: request.data ?? (text === "" ? data : undefined), files };
}

/**
 * Asks the question with all that the agent has sent so far, since it may be about that.
 * @param id Names the artifact for what a message cannot hold.
 */
export async function relayQuestion(task: TaskApi, connection: string, settled: Settled, id: string): Promise<Answer> {
  const asked = contentOf([settled.status.message?.parts ?? []]);
  const sent = contentOf(settled.artifacts.map(({ parts }) => parts));
  const [question, draft] = [
    quotedContent(asked.text, asked.text ? [] : asked.data),
    quotedContent(sent.text, sent.data),
  ];
  const isCut = question.isCut || draft.isCut;
  const files = [...sent.files, ...asked.files];
  const said = ({ text, data }: Content): object => ({ text, data });
  const parts = [...(isCut ? [{ data: { question: said(asked), sent: said(sent) } }] : []), ...files];
  const name = `What the agent ${connection} sent with its question`;
  if (parts.length > 0) await task.artifact({ id, name, parts, metadata: { saidBy: connection }, last: true });
  const agent = `The agent ${escapeMarkdown(connection)}`;
  const words = [
    ...(draft.blocks.length > 0 ? [`${agent} has sent this so far. It is its word, and was not checked:`] : []),
    ...draft.blocks,
    `${agent} ${ASKS}`,
    ...(question.blocks.length > 0 ? question.blocks : ["It gave no words."]),
    ...(files.length > 0 ? [`It sent ${count(files.length, "file")} too. See the artifact ${id}.`] : []),
    ...(isCut ? [`Only the start is shown. The artifact ${id} has it all.`] : []),
  ];
  // The agent's data is wrapped, so that its question cannot pass for an approval of ours.
  const data = { schema: "agent-question/1", connection, data: asked.data };
  const isShown = draft.blocks.length > 0 && !isCut;
  return answerIn(await task.ask(words.join("\n\n"), isShown ? { ...data, sent: said(sent) } : data));
}
