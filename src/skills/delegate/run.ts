import type { DelegateRequest } from "../../agent/delegation/delegate.ts";
import { showDelegated } from "../../agent/delegation/outcome.ts";
import type { RunningTask } from "../../agent/skill-loading/running-task.ts";
import { isObject } from "../../support/collections.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { addressIn } from "./phrases.ts";

const USAGE = 'Name the agent, as in "Ask legal: ...", or send a data part { "connection": "legal", "text": "..." }.';

function requestOf({ message: { request, files }, records }: RunningTask): DelegateRequest | undefined {
  const { text, data } = request;
  if (isObject(data) && typeof data.connection === "string") {
    const words = typeof data.text === "string" ? [text, data.text].filter(Boolean).join("\n\n") : (data.text ?? text);
    return { files, ...data, text: words } as DelegateRequest;
  }
  const address = addressIn(text);
  if (!address) return undefined;
  const connection = records.connections.find((name) => name.toLowerCase() === address.connection.toLowerCase());
  return { ...address, ...(connection && { connection }), data, files };
}

export async function delegateTask(task: RunningTask): Promise<string> {
  const request = requestOf(task);
  if (!request) return task.reject(escapeMarkdown(USAGE));
  const outcome = await task.delegate(request);
  await showDelegated(task, outcome, "answer");
  const words = escapeMarkdown([outcome.detail, ...outcome.notes].join(" "));
  if (outcome.status === "completed") return words;
  return outcome.status === "refused" || outcome.status === "rejected" ? task.reject(words) : task.fail(words);
}
