// What another agent answered, and how it is shown: always as that agent's word.
import type { RemotePart } from "../../connectors/a2a/agent.ts";
import { partsOf } from "../../research/report/report-task.ts";
import { pauseIfDue } from "../../support/async.ts";
import { State } from "../../tasks/states.ts";
import type { Part, TaskApi } from "../../tasks/task-api.ts";
import { escapeMarkdown, jsonBlock } from "../../text/markdown-text.ts";
import { clip, count, excerpt } from "../../text/wording.ts";
import { type Settled, wordsIn } from "./follow.ts";

const MAX_REASON_LENGTH = 1000;
/** The most of an answer that Markdown repeats beside its data part. A closing message holds the Markdown once more. */
const MAX_SHOWN_LENGTH = 100_000;

/** How a delegation ended. `refused` means that nothing was sent. `detail` is plain text for the caller. */
export interface Delegated {
  connection: string;
  status: "completed" | "failed" | "rejected" | "canceled" | "auth-required" | "refused";
  detail: string;
  taskId: string | null;
  text: string;
  data: unknown[];
  files: Part[];
  notes: string[];
}

const ENDINGS: Record<string, [Delegated["status"], string]> = {
  [State.completed]: ["completed", "has answered. This is its word, and was not checked against the records."],
  [State.rejected]: ["rejected", "rejected the task."],
  [State.canceled]: ["canceled", "cancelled the task."],
  [State.authRequired]: [
    "auth-required",
    "needs an authorization that cannot be given from here. Settle it with that agent, then ask again.",
  ],
};

/** Another agent's Markdown as inert text, so that its links, headings and citations cannot pass for ours. */
export function quoteBlock(text: string): string {
  const fence = "`".repeat((text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2) + 1);
  return `${fence}text\n${text}\n${fence}`;
}

export function unanswered(connection: string, message: string, hasBegun: boolean): Delegated {
  const [status, opening] = hasBegun
    ? (["failed", "The delegation failed."] as const)
    : (["refused", "Nothing was sent."] as const);
  return {
    connection,
    status,
    detail: `${opening} ${message}`,
    taskId: null,
    text: "",
    data: [],
    files: [],
    notes: [],
  };
}

export type Content = Pick<Delegated, "text" | "data" | "files">;

function fileOf({ raw, url, filename, mediaType }: RemotePart): Part {
  return { ...(filename && { filename }), ...(mediaType && { mediaType }), ...(url ? { url } : { raw: raw ?? "" }) };
}

/** @param groups The parts of each message or artifact. */
export function contentOf(groups: RemotePart[][]): Content {
  const parts = groups.flat();
  return {
    text: groups.map(wordsIn).filter(Boolean).join("\n\n"),
    data: parts.flatMap(({ data }) => (data === undefined ? [] : [data])),
    files: parts.filter(({ raw, url }) => raw !== undefined || url).map(fileOf),
  };
}

/** An agent's text and data as Markdown blocks of at most `room` characters together. */
export function quotedContent(
  text: string,
  data: unknown[],
  room = MAX_SHOWN_LENGTH,
): { blocks: string[]; isCut: boolean } {
  const blocks = text ? [quoteBlock(text.length > room ? excerpt(text, room) : text)] : [];
  room -= text.length;
  for (const value of data) {
    if (room < 0) break;
    const json = JSON.stringify(value);
    blocks.push(json.length > room ? quoteBlock(excerpt(json, room)) : jsonBlock(value));
    room -= json.length;
  }
  return { blocks, isCut: room < 0 };
}

export function outcomeOf(connection: string, settled: Settled): Delegated {
  const closing = settled.status.message?.parts ?? [];
  const [status, ending] = ENDINGS[settled.status.state] ?? ["failed", "says that the task failed."];
  const texts = settled.artifacts.map(({ parts }) => parts.map(({ text = "" }) => text).join("")).filter(Boolean);
  const said = wordsIn(closing);
  const own = texts.reduce(
    (rest, text) => (rest.endsWith(`\n${text}`) || rest === text ? rest.slice(0, -text.length) : rest),
    said,
  );
  const { data, files } = contentOf([...settled.artifacts.map(({ parts }) => parts), closing]);
  const reason = status !== "completed" && said ? ` It said: “${clip(said, MAX_REASON_LENGTH)}”` : "";
  return {
    connection,
    status,
    detail: `The agent ${connection} ${ending}${reason}`,
    taskId: null,
    text: [own.trim(), ...texts].filter(Boolean).join("\n\n"),
    data,
    files,
    notes: [],
  };
}

/** Sends an agent's answer as the artifact `id`, and its files as another. */
export async function showDelegated(task: TaskApi, outcome: Delegated, id: string): Promise<void> {
  const { connection, status, taskId, text, data, files, notes } = outcome;
  if (status !== "completed" && text === "" && data.length + files.length === 0) return;
  const name = `What the agent ${connection} said`;
  const caution = `This is the word of the agent ${connection}, not a record, and was not checked. Any citations in it are that agent's own.`;
  const hasDataPart = task.accepts("application/json");
  const isDataApart = hasDataPart && text !== "" && data.length > 0;
  await pauseIfDue();
  const { blocks, isCut } = quotedContent(text, isDataApart ? [] : data, hasDataPart ? MAX_SHOWN_LENGTH : Infinity);
  const shown = [
    ...blocks,
    ...(isCut ? ["Only the start is shown. The data part has it all."] : []),
    ...(isDataApart && !isCut ? ["The data part has the data that it sent too."] : []),
    ...(files.length > 0 ? [`It sent ${count(files.length, "file")}. See the artifact ${id}-files.`] : []),
  ];
  if (shown.length === 0) shown.push("It gave no answer.");
  const markdown = [`# ${escapeMarkdown(name)}`, ...[caution, ...notes].map(escapeMarkdown), ...shown].join("\n\n");
  const evidence = [{ id: `agent:${connection}`, kind: "agent", connection, taskId, checked: false }];
  const report = { schema: "attache.delegation/1", connection, status, said: { text, data }, evidence, notes };
  const metadata = { saidBy: connection };
  await pauseIfDue();
  await task.artifact({ id, name, parts: partsOf(task, `${markdown}\n`, report), metadata, last: true });
  await pauseIfDue();
  if (files.length > 0)
    await task.artifact({
      id: `${id}-files`,
      name: `Files from the agent ${connection}`,
      parts: files,
      metadata,
      last: true,
    });
}
