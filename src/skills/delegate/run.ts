import type { DelegateRequest } from "../../agent/delegation/delegate.ts";
import { showDelegated } from "../../agent/delegation/outcome.ts";
import type { RunningTask } from "../../agent/skill-loading/running-task.ts";
import { isObject } from "../../support/collections.ts";
import { opensBare, wordsAsWritten } from "../../tasks/request/written.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { addressIn } from "./phrases.ts";

const USAGE = 'Name the agent, as in "Ask legal: ...", or send a data part { "connection": "legal", "text": "..." }.';

/** The request, or why there is none. */
function requestOf({ message: { request, parts, files }, records }: RunningTask): DelegateRequest | string {
  const spelt = (name: string): string =>
    records.connections.find((one) => one === name) ??
    records.connections.find((one) => one.toLowerCase() === name.toLowerCase()) ??
    name;
  const isAgent = (name: string): boolean => records.connectorOf(spelt(name)) === "a2a";
  const { data } = request;
  const address = addressIn(request);
  const addressee = address && isAgent(address.connection) ? spelt(address.connection) : undefined;
  if (isObject(data) && typeof data.connection === "string" && (!addressee || isAgent(data.connection))) {
    const connection = spelt(data.connection);
    const isDictated = parts.some((part) => isObject(part.data) && part.data.connection && part.data.text);
    const words = wordsAsWritten(parts, request.text, (written) => isDictated || opensBare(written));
    // A data part's own text may ask its agent to ask another.
    if (addressee && addressee !== connection && parts.some(({ text }) => text && addressIn({ text, data })))
      return `The text names the agent ${addressee} and the data names ${connection}, so nothing was sent.`;
    const text = addressee === connection ? address?.text : words;
    return { files, text, ...data, connection } as DelegateRequest;
  }
  return address ? { connection: spelt(address.connection), text: address.text, data, files } : USAGE;
}

export async function delegateTask(task: RunningTask): Promise<string> {
  const request = requestOf(task);
  if (typeof request === "string") return task.reject(escapeMarkdown(request));
  const outcome = await task.delegate(request);
  await showDelegated(task, outcome, "answer");
  const words = escapeMarkdown([outcome.detail, ...outcome.notes].join(" "));
  if (outcome.status === "completed") return words;
  return outcome.status === "refused" || outcome.status === "rejected" ? task.reject(words) : task.fail(words);
}
