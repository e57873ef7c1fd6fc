import { type Post, specOf } from "../../../records/kinds.ts";
import type { CommonRecord, Turn } from "../../../records/schemas.ts";

const MAX_PASSAGE_LENGTH = 800;
const SENTENCE_BREAK = /(?<=[.!?…]["'”’)]?\s)(?=\S)(?<!\b(?:Mr|Mrs|Ms|Dr|St|vs|e\.g|i\.e)\.\s)|(?<=[。！？\n])(?=\S)/u;

/** A searchable piece of a record's text. `speaker` is the author of written text. */
export type Passage = Omit<Turn, "side"> & { side: Turn["side"] | null };

function written({ text, author: speaker = null, internal }: Post): Passage[] {
  const side = internal ? "internal" : null;
  return text?.trim() ? [{ text, speaker, side, startMs: null, endMs: null, topic: null }] : [];
}

/** Splits a turn into sentences. Vendors time only whole turns, so each one's time is estimated from its position. */
function sentencesOf(turn: Passage): Passage[] {
  const { text, startMs, endMs } = turn;
  const timeAt = (offset: number): number | null =>
    startMs === null || endMs === null ? startMs : Math.floor(startMs + ((endMs - startMs) * offset) / text.length);
  let offset = 0;
  return text.split(SENTENCE_BREAK).map((sentence) => {
    const start = offset;
    offset += sentence.length;
    return { ...turn, text: sentence, startMs: timeAt(start), endMs: endMs === null ? null : timeAt(offset) };
  });
}

function lengthOf(parts: Passage[]): number {
  return parts.reduce((sum, { text }) => sum + text.length, 0);
}

function merged(parts: Passage[]): Passage[] {
  const [first] = parts;
  const text = parts
    .map((part) => part.text)
    .join("")
    .trim();
  return first && text ? [{ ...first, text, endMs: parts.at(-1)?.endMs ?? null }] : [];
}

/** One speaker's words, cut between sentences. Each piece repeats the last sentence of the one before. */
function cut(speech: Passage[]): Passage[] {
  if (lengthOf(speech) <= MAX_PASSAGE_LENGTH) return merged(speech);
  const passages: Passage[] = [];
  let held: Passage[] = [];
  for (const sentence of speech.flatMap(sentencesOf)) {
    if (held.length > 0 && lengthOf(held) + sentence.text.length > MAX_PASSAGE_LENGTH) {
      passages.push(...merged(held));
      held = held.length > 1 ? held.slice(-1) : [];
    }
    held.push(sentence);
  }
  return [...passages, ...merged(held)];
}

/** Joins a speaker's consecutive turns, since some vendors give a turn for each sentence. */
function speeches(turns: Turn[]): Passage[][] {
  const all: Passage[][] = [];
  for (const [place, turn] of turns.entries()) {
    const before = turns[place - 1];
    const goesOn = turn.speaker !== null && turn.speaker === before?.speaker && turn.topic === before.topic;
    if (!goesOn || turn.side !== before.side) all.push([]);
    all.at(-1)?.push({ ...turn, text: `${turn.text} ` });
  }
  return all;
}

/** A record's passages. Only a passage's place is stored, so the same record must always give the same list. */
export function passagesOf(record: CommonRecord): Passage[] {
  const { text } = specOf(record.kind);
  return text ? [...speeches(text.turns?.(record) ?? []), ...text.posts(record).map(written)].flatMap(cut) : [];
}
