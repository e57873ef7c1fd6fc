// findings/ reads one conversation at a time for what bears on a deal, and follows findings from one to the next.
// It stores nothing and calls no model. This file gives every sort of conversation one shape.
import type { Finding } from "../records/findings.ts";
import { happenedAt } from "../records/kinds.ts";
import type { CommonRecord, RecordOf } from "../records/schemas.ts";
import { ownerOf } from "./action-owner.ts";

export type Conversation = RecordOf<"call" | "message" | "ticket">;

/** A turn of a call, an email, a note, or a post on a ticket. */
export interface Utterance extends Pick<Finding, "speaker" | "side" | "at" | "atMs"> {
  text: string;
  untilMs: number | null;
  /** A `report` is our own writing about the customer. The recorder writes the `summary` and each `action-item`. */
  form: "speech" | "writing" | "report" | "summary" | "action-item";
}

/** The kinds of record that can be conversations. */
export const CONVERSATION_KINDS: readonly string[] = ["call", "message", "ticket"] satisfies Conversation["kind"][];
export const MAX_QUOTE_LENGTH = 280;
const SENTENCE_END = /(?<=[.?!])(?<!\b(?:Mrs?|Ms|Dr|St|Inc|Co|Corp|Ltd|vs|e\.g|i\.e|[A-Z])\.)\s+/;
/** Machine transcripts can run on without a full stop, so a long sentence is taken in pieces that can be quoted whole. */
const QUOTABLE = new RegExp(`\\S[^]{0,${MAX_QUOTE_LENGTH - 1}}(?=\\s|$)`, "g");
/** A first line that holds only a salutation and up to three words of address. */
const GREETING = /^(?:hi|hello|hey|dear)(?: [\p{L}.'’-]{1,30}){0,3}[,:!]? *\r?\n/iu;
const UNTIMED = { atMs: null, untilMs: null };

/** Whether a record holds words that were exchanged or noted. A task or an activity that fell through does not. */
export function isConversation(record: CommonRecord): record is Conversation {
  if (record.kind !== "message") return record.kind === "call" || record.kind === "ticket";
  return record.type === "note" || (record.type !== "task" && record.done !== false && !record.outcome);
}

/** Whether the speaker said or wrote the words to the other side, as against a note or the recorder telling of them. */
export function isOwnWords({ form }: Pick<Utterance, "form">): boolean {
  return form === "speech" || form === "writing";
}

export function conversationKey({ connection, entity, id }: Conversation): string {
  return JSON.stringify([connection, entity, id]);
}

function ofCall(call: RecordOf<"call">): Utterance[] {
  const at = happenedAt(call);
  const recorder = { speaker: null, side: "unknown", at, untilMs: null } as const;
  return [
    ...call.turns.map(({ speaker, side, startMs, endMs, text }): Utterance => {
      return { speaker, side, at, atMs: startMs, untilMs: endMs, text, form: "speech" };
    }),
    ...(call.actionItems ?? []).map(({ text, startMs }): Utterance => {
      return { ...recorder, ...ownerOf(text, call), atMs: startMs, text, form: "action-item" };
    }),
    ...(call.summary ? [{ ...recorder, atMs: null, text: call.summary, form: "summary" as const }] : []),
  ];
}

function ofMessage(message: RecordOf<"message">): Utterance[] {
  const { type, author: speaker, side, text } = message;
  if (!text) return [];
  const written = { ...UNTIMED, speaker, at: happenedAt(message), text };
  return [
    type === "email"
      ? { ...written, side: side ?? "unknown", form: "writing" }
      : { ...written, side: "internal", form: "report" },
  ];
}

function ofTicket({ description, requester, createdAt, comments }: RecordOf<"ticket">): Utterance[] {
  const replies = comments.map(({ author, createdAt: at, internal, text }): Utterance => {
    const side = internal ? "internal" : author !== null && author === requester ? "external" : "unknown";
    return { ...UNTIMED, speaker: author, side, at, text, form: internal ? "report" : "writing" };
  });
  // Some helpdesks give the description again as the first comment.
  if (!description || comments[0]?.text === description) return replies;
  return [
    { ...UNTIMED, speaker: requester, side: "external", at: createdAt, text: description, form: "writing" },
    ...replies,
  ];
}

/** A conversation's utterances in order. Stored findings point into this list, so a change to it needs new readings. */
export function utterancesOf(record: Conversation): Utterance[] {
  return record.kind === "call" ? ofCall(record) : record.kind === "ticket" ? ofTicket(record) : ofMessage(record);
}

/** A text without the line that opens a letter, which no quote needs. */
export function withoutGreeting(text: string): string {
  return text.trimStart().replace(GREETING, "").trimStart() || text;
}

/** A text's sentences, each a verbatim part of it that is short enough to quote. */
export function sentencesOf(text: string): string[] {
  return text
    .split(SENTENCE_END)
    .flatMap((sentence) => (sentence.length > MAX_QUOTE_LENGTH ? (sentence.match(QUOTABLE) ?? []) : [sentence]))
    .map((sentence) => sentence.trim());
}

/** A quote with the sentence after it, which often holds the reason or the verdict, when both are short enough to quote. */
export function withNextSentence(text: string, quote: string): string {
  const start = text.indexOf(quote);
  const rest = text.slice(start + quote.length, start + MAX_QUOTE_LENGTH + 1);
  const next = /^[ \t]+[^\n]*?[.!](?=\s|$)/.exec(rest)?.[0];
  return next && quote.length + next.length <= MAX_QUOTE_LENGTH && !next.includes("?") ? quote + next : quote;
}

/** The text between the start of a quote's sentence and the quote itself. */
export function leadInOf(text: string, quote: string): string {
  const before = text.slice(0, text.indexOf(quote));
  return `${before.slice(before.lastIndexOf("\n") + 1)}x`.split(SENTENCE_END).at(-1)?.slice(0, -1).trimStart() ?? "";
}
