import type { Utterance } from "../../findings/utterances.ts";
import type { Prompt } from "../model/request-model.ts";
import { INSTRUCTIONS } from "./instructions.ts";
import { REPORT_TOOL } from "./reply.ts";

/** About 6,000 tokens, or 20 minutes of talk. Models miss more in longer texts, and their replies get cut short. */
export const MAX_PIECE_LENGTH = 24_000;
const MAX_LINE_LENGTH = 3_000;
const MAX_SPEAKER_LENGTH = 100;
/** How many lines of the piece before are shown again, so that an answer is read with its question. */
const CONTEXT_LINES = 2;

type Line = Record<string, string | number | boolean | undefined>;

/** A text in parts that add up to it, cut after a sentence or a word where there is one. */
function partsOf(text: string): string[] {
  const parts: string[] = [];
  for (let start = 0; start < text.length; ) {
    const most = text.slice(start, start + MAX_LINE_LENGTH);
    const cuts = start + most.length < text.length ? [/^[^]+[.?!\n]\s/, /^[^]+\s/, /^[^]+[^\ud800-\udbff]/] : [];
    const part = cuts.map((cut) => cut.exec(most)?.[0] ?? "").find(({ length }) => length > most.length / 2) ?? most;
    parts.push(part);
    start += part.length;
  }
  return parts;
}

function linesOf({ speaker, side, at, form, text }: Utterance, n: number): Line[] {
  const said = { n, speaker: speaker?.slice(0, MAX_SPEAKER_LENGTH), side, date: at?.slice(0, 10) };
  if (text.trim() === "") return [];
  return partsOf(text).map((part) => ({ ...said, form: form === "speech" ? undefined : form, text: part }));
}

function promptOf(lines: Line[], heading: string): Prompt {
  // A call has one date, so a line gives its date only where it differs from that of the line before.
  const shown = lines.map((line, at) => (line.date === lines[at - 1]?.date ? { ...line, date: undefined } : line));
  const content = [heading, ...shown.map((line) => JSON.stringify(line)), "End of the data. Call report_findings."];
  return {
    instructions: INSTRUCTIONS,
    messages: [{ role: "user", content: content.join("\n") }],
    tools: [REPORT_TOOL],
  };
}

/** The requests that read a conversation: one for each piece of it, and none if it has no words. */
export function readingPrompts(utterances: Utterance[]): Prompt[] {
  const pieces: Line[][] = [];
  let room = 0;
  for (const line of utterances.flatMap(linesOf)) {
    // A reading can be resumed after a side has been settled, so the pieces must not depend on sides.
    const { length } = JSON.stringify({ ...line, side: "internal" });
    if (length > room) {
      pieces.push([]);
      room = MAX_PIECE_LENGTH;
    }
    pieces.at(-1)?.push(line);
    room -= length;
  }
  return pieces.map((lines, at) => {
    const context = (pieces[at - 1] ?? []).slice(-CONTEXT_LINES).map((line) => ({ context: true, ...line }));
    const heading = pieces.length === 1 ? "The conversation:" : `The conversation, part ${at + 1} of ${pieces.length}:`;
    return promptOf([...context, ...lines], heading);
  });
}
